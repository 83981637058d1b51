(** When the values in a heap and in a frame have the types that the checker gave them. *)

From Stackproof Require Export WellTyped Machine.

(** The outcome is not [Wrong], and if it is done then [Q] holds of its value. *)
Definition safe {A} (o : outcome A) (Q : A -> Prop) : Prop :=
  match o with Done a => Q a | Raises _ => True | Wrong _ => False end.

Lemma safe_then {A B} (step : outcome A) (next : A -> outcome B) Q R :
  safe step Q -> (forall a, Q a -> safe (next a) R) -> safe (and_then step next) R.
Proof. destruct step; simpl; auto. Qed.

Lemma safe_unless {A} (test : bool) (next : outcome A) e Q :
  (test = true -> safe next Q) -> safe (unless test throw e; next) Q.
Proof. destruct test; simpl; auto. Qed.

(** * The heap *)

(** Objects keep their addresses and their types. *)
Definition extends (h h' : heap) : Prop :=
  forall a o, nth_error (objects h) a = Some o -> nth_error (objects h') a = Some o.

Lemma extends_refl h : extends h h.
Proof. easy. Qed.
Lemma extends_trans h1 h2 h3 : extends h1 h2 -> extends h2 h3 -> extends h1 h3.
Proof. unfold extends. auto. Qed.
Lemma extends_write h p t v : extends h (write h p t v).
Proof. easy. Qed.
Lemma extends_allocate h o : extends h (allocate h o).
Proof.
  intros a ? there. simpl. rewrite nth_error_app1; trivial. apply nth_error_Some. congruence.
Qed.

Lemma type_at_extends h h' a t : extends h h' -> type_at h a = Some t -> type_at h' a = Some t.
Proof.
  unfold type_at. intros more. destruct (nth_error (objects h) a) eqn:E; [|easy].
  now rewrite (more _ _ E).
Qed.

Lemma type_at_fresh h o : type_at (allocate h o) (fresh h) =
  Some match o with Instance c => ClassType c | Array t _ => ArrayType t end.
Proof.
  unfold type_at, fresh. simpl. rewrite nth_error_app2, Nat.sub_diag; trivial. now destruct o.
Qed.

Lemma fresh_is_unused h : type_at h (fresh h) = None.
Proof. unfold type_at, fresh. now rewrite (proj2 (nth_error_None _ _)). Qed.

Section Values.
Variable M : vm.
Hypothesis formed : well_formed (loaded M).

Lemma refers_extends h h' t v :
  extends h h' -> refers_to M h t v = true -> refers_to M h' t v = true.
Proof.
  intros more. destruct v; trivial. unfold refers_to, instance_of.
  destruct (type_at h a) eqn:E; [|easy]. now rewrite (type_at_extends _ _ _ _ more E).
Qed.

Lemma fits_extends h h' t v : extends h h' -> fits M h t v = true -> fits M h' t v = true.
Proof. destruct t; simpl; eauto using refers_extends. Qed.

Lemma refers_below h s t v : below M s t -> refers_to M h s v = true -> refers_to M h t v = true.
Proof.
  destruct v; trivial. unfold refers_to, instance_of.
  destruct (type_at h a); eauto using subtype_trans.
Qed.

Lemma instance_refers h a t : instance_of M h a t = true -> refers_to M h t (Ref a) = true.
Proof. unfold refers_to, instance_of. destruct (type_at h a); auto using subtype_enforced. Qed.

Lemma refers_own_type h a t : type_at h a = Some t -> refers_to M h t (Ref a) = true.
Proof. intros E. apply instance_refers. unfold instance_of. rewrite E. now apply subtype_refl. Qed.

Lemma refers_inherits h c d v : inherits (loaded M) c d ->
  refers_to M h (ClassType c) v = true -> refers_to M h (ClassType d) v = true.
Proof. intros. eapply refers_below; [|eassumption]. apply subtype_below, subtype_classes; auto. Qed.

Lemma refers_object h t v :
  refers_to M h t v = true -> refers_to M h (ClassType java_lang_Object) v = true.
Proof.
  destruct v; trivial. intros refers. apply instance_refers. revert refers.
  unfold refers_to, instance_of, type_at. now destruct (nth_error (objects h) a) as [[|]|].
Qed.

(** Each field and element holds a value of its type. *)
Definition heap_ok (h : heap) : Prop :=
  forall p t v, In (p, t, v) (writes h) -> fits M h t v = true.

Lemma default_fits h t : fits M h t (default_value t) = true.
Proof. destruct t; trivial. apply equals_refl. Qed.

Lemma read_fits h p t : heap_ok h -> fits M h t (read h p t) = true.
Proof.
  intros ok. unfold read. destruct (find _ _) as [[[q u] v]|] eqn:E; [|apply default_fits].
  apply find_some in E as (? & ?). unpack. eauto.
Qed.

Lemma write_ok h p t v : heap_ok h -> fits M h t v = true -> heap_ok (write h p t v).
Proof. intros ok ? ? ? ? [[= <- <- <-]|]; eauto using fits_extends, extends_write. Qed.

Lemma allocate_ok h o : heap_ok h -> heap_ok (allocate h o).
Proof. intros ok ? ? ? ?. eauto using fits_extends, extends_allocate. Qed.

Lemma make_array_ok counts : forall t h, heap_ok h ->
  let '(h', v) := make_array t counts h in extends h h' /\ heap_ok h' /\ fits M h' t v = true.
Proof.
  induction counts as [|n counts IH]; intros [b|c|t] h ok; cbn [make_array];
    auto using extends_refl, default_fits.
  set (fill := fun _ _ => _).
  assert (filled : forall l g, heap_ok g ->
                   extends g (fold_left fill l g) /\ heap_ok (fold_left fill l g)).
  { induction l as [|index l IHl]; intros g g_ok; simpl; auto using extends_refl.
    specialize (IH t g g_ok). unfold fill at 2 4. destruct (make_array t counts g) as [g' v].
    destruct IH as (? & ? & ?).
    edestruct IHl; [|split; [|eassumption]]; eauto using write_ok, extends_trans. }
  edestruct filled as (more & ?); [apply allocate_ok, ok|].
  repeat split; [eapply extends_trans, more; apply extends_allocate | eassumption |].
  eapply refers_own_type, type_at_extends, (type_at_fresh h (Array t n)). exact more.
Qed.

(** * Slots

    The type of an uninitialised object names the place where it was made. For each frame there is
    one object that each such type stands for, which [blanks] gives. *)

Definition blanks := option N -> option address.

Definition has_type (h : heap) (B : blanks) (v : value) (t : vtype) : Prop :=
  match t with
  | VTop => True
  | VNumber k => exists n, v = Number k n
  | VNull => v = Null
  | VUninit site => exists a, B site = Some a /\ v = Blank a
  | VRef t => refers_to M h t v = true
  end.

Lemma has_type_narrower h B v s t : has_type h B v s -> narrower M s t -> has_type h B v t.
Proof. destruct 2; simpl in *; subst; eauto using refers_below. Qed.

Lemma has_type_extends h h' B v t : extends h h' -> has_type h B v t -> has_type h' B v t.
Proof. destruct t; simpl; eauto using refers_extends. Qed.

(** The value has the type, and the type is not top. *)
Definition is_a (h : heap) (B : blanks) (v : value) (t : vtype) : Prop :=
  has_type h B v t /\ t <> VTop.

Lemma is_a_shape h B v t : is_a h B v t ->
  v <> Unset /\ is_wide_value v = is_wide t /\ forall s, has_sort s v = is_of_sort s t.
Proof.
  intros (typed & ?).
  destruct t; simpl in typed;
    [easy | destruct typed as (? & ->) | subst | destruct typed as (? & _ & ->) |];
    try destruct v; repeat split; try easy; now intros [|].
Qed.

Lemma fits_is_a h B t v : fits M h t v = true -> is_a h B v (vtype_of t).
Proof. destruct t; split; try easy. destruct v; try easy. simpl in *. unpack. eauto. Qed.

Lemma all_fit_is_a h B types : forall values,
  all_fit M h types values = true -> Forall2 (is_a h B) values (map vtype_of types).
Proof. induction types; intros [|] ?; simpl in *; try easy. unpack. auto using fits_is_a. Qed.

Lemma words_slots h B values types :
  Forall2 (is_a h B) values types -> Forall2 (has_type h B) (words values) (slots types).
Proof.
  induction 1 as [|v t ? ? this]; simpl; trivial.
  destruct (is_a_shape _ _ _ _ this) as (_ & -> & _).
  destruct this, (is_wide t); simpl; repeat constructor; trivial.
Qed.

Lemma words_app a b : words (a ++ b) = words a ++ words b.
Proof. apply flat_map_app. Qed.

(** * Frames *)

Record blanks_ok (h : heap) (x : context) (B : blanks) : Prop := {
  blanks_distinct : forall s s' a, B s = Some a -> B s' = Some a -> s = s';
  blank_this : forall a, B None = Some a -> refers_to M h (ClassType (this_name x)) (Ref a) = true;
  blank_new : forall pc a, B (Some pc) = Some a ->
              exists c, created_at x pc = Some c /\ type_at h a = Some (ClassType c) }.

Record conforms (h : heap) (B : blanks) (f : frame) (s : state) : Prop := {
  conforms_blanks : blanks_ok h (running f) B;
  conforms_this : B None = unbuilt f;
  conforms_flag : is_some (unbuilt f) = true -> this_uninit s = true;
  conforms_locals : Forall2 (has_type h B) (locals f) (local_types s);
  conforms_stack : Forall2 (has_type h B) (words (stack f)) (stack_types s) }.

Lemma conforms_within h B f s t : conforms h B f s -> within M s t -> conforms h B f t.
Proof.
  intros [] (? & ? & ?). split; auto; eapply pairwise_trans; eauto using has_type_narrower.
Qed.

Lemma conforms_extends h h' B f s : extends h h' -> conforms h B f s -> conforms h' B f s.
Proof.
  intros more [[? ? made]].
  repeat split; eauto using refers_extends, pairwise_weaken, has_type_extends.
  intros ? ? (? & ? & ?)%made. eauto using type_at_extends.
Qed.

(** The typing [T] is one of a method of the program. *)
Definition typing_of (x : context) (T : typing) : Prop :=
  lookup (loaded M) (this_name x) = Some (this_class x) /\ closed M x T.

(** The frame has the types that some typing of its method gives for its offset. *)
Definition frame_ok (h : heap) (f : frame) : Prop :=
  exists T B s, typing_of (running f) T /\ In (pc f, s) T /\ conforms h B f s.

Lemma frame_ok_intro h B f T s :
  typing_of (running f) T -> provides M T (pc f, s) -> conforms h B f s -> frame_ok h f.
Proof. intros ? (t & ? & ?) ?. exists T, B, t. eauto using conforms_within. Qed.

Lemma frame_ok_extends h h' f : extends h h' -> frame_ok h f -> frame_ok h' f.
Proof. intros ? (T & B & s & ? & ? & ?). exists T, B, s. eauto using conforms_extends. Qed.

End Values.
