(** Starting a method, initialising an object, and entering a handler keep frames well typed. *)

From Stackproof Require Export Operands.

(** What the checker establishes, whatever the format. *)
Definition methods_well_typed (M : vm) : Prop :=
  forall c k m body, lookup (loaded M) c = Some k -> In m (methods k) ->
  method_code m = Some body ->
  well_typed M (context_of k m body).

(** The type of the result that an activation owes to the one below it. *)
Definition owed (a : activation) : option type :=
  match a with Running f | Calling f _ _ => returns (running f) | Platform owes _ => owes end.

Section Calls.
Variable M : vm.
Hypothesis formed : well_formed (loaded M).
Notation P := (loaded M).
Notation passes := (accepts (strict M)).

(** * Starting a method *)

(** The activation may be the one that runs. *)
Definition ready (h : heap) (a : activation) : Prop :=
  match a with Running f => frame_ok M h f | Calling _ _ _ => False | Platform _ _ => True end.

Lemma find_method_some classes r k m : find_method P classes r = Some (k, m) ->
  In (class_name k) classes /\ lookup P (class_name k) = Some k /\ In m (methods k) /\
  method_type m = method_ref_type r.
Proof.
  intros (c & ? & E)%first_some. destruct (lookup P c) eqn:there; [|easy].
  destruct (find _ _) eqn:found; [|easy]. injection E as -> ->. apply find_some in found as (? & ?).
  unpack. now rewrite (placed_name _ _ _ (formed _ _ there)).
Qed.

(** The object belongs to each class in which its method may be found. *)
Definition receives (h : heap) (receiver : option address) (classes : list name) : Prop :=
  forall a c, receiver = Some a -> In c classes -> refers_to M h (ClassType c) (Ref a) = true.

Lemma call_safe h classes r receiver arguments : methods_well_typed M ->
  receives h receiver classes ->
  all_fit M h (rev (parameters (method_ref_type r))) arguments = true ->
  safe (call M h classes r receiver arguments)
    (fun a => ready h a /\ owed a = result (method_ref_type r)).
Proof.
  intros checked received fit. unfold call.
  destruct (find_method P classes r) as [[k m]|] eqn:E; [|easy].
  apply find_method_some in E as (among & there & declared & same). rewrite <- same in *.
  apply safe_unless. intros static. replace (forallb _ _) with true
    by (destruct receiver; cbn [to_list map forallb]; now rewrite ?received).
  destruct (method_code m) as [body|] eqn:has_code; [|easy].
  destruct (checked _ _ _ _ there declared has_code) as (T & start & first & entered & ?).
  set (this := if must_call_super k m then receiver else None).
  set (B := fun site : option N => if site then None else this).
  set (given := rev (words _)). unfold first_state in first. set (types := rev (slots _)) in first.
  assert (typed : Forall2 (has_type M h B) given types).
  { apply pairwise_rev, words_slots. unfold argument_types. simpl.
    rewrite rev_app_distr, <- map_rev.
    apply Forall2_app; [now apply all_fit_is_a|]. subst B this.
    destruct (method_static m), receiver; try discriminate; [constructor|].
    destruct (must_call_super k m); repeat constructor; try easy;
      [simpl; eauto | now apply received]. }
  apply accepts_and_check in first as (? & room%accepts_require & ?). unpack.
  unfold count in *. rewrite (pairwise_length _ _ _ typed). simpl in room. rewrite room.
  split; trivial.
  eapply frame_ok_intro with (B := B); [trivial | split; eassumption | exact entered |].
  subst B this. repeat split; simpl; trivial; try easy.
  - now intros [|] [|].
  - intros a. destruct (must_call_super k m); [|easy]. intros. now apply received.
  - now destruct (must_call_super k m).
  - apply Forall2_app; trivial. now apply pairwise_repeat.
Qed.

Lemma receives_superclasses h receiver c :
  (forall a, receiver = Some a -> refers_to M h (ClassType c) (Ref a) = true) ->
  receives h receiver (superclasses P c).
Proof. intros ? a d ? ?. eapply refers_inherits; eauto using superclasses_inherits. Qed.

Lemma receives_fewer h receiver n classes :
  receives h receiver classes -> receives h receiver (skipn n classes).
Proof.
  intros all a c ? ?. apply all; trivial. rewrite <- (firstn_skipn n classes). auto using in_or_app.
Qed.

Lemma receives_own_classes h a : receives h (Some a) (classes_of_object M h a).
Proof.
  unfold classes_of_object. destruct (type_at h a) as [t|] eqn:E; [|easy]. simpl. rewrite app_nil_r.
  apply receives_superclasses. intros ? [= <-]. apply refers_own_type with (M := M) in E; trivial.
  destruct t; eauto using refers_object.
Qed.

Lemma dispatch_safe h B x how owner values types left :
  Forall2 (has_type M h B) (words values) types -> passes (pop_receiver P x how owner types) left ->
  safe (dispatch M h x how owner values) (fun '(receiver, classes, rest) =>
    receives h receiver classes /\ Forall2 (has_type M h B) (words rest) left).
Proof.
  destruct how; cbn [pop_receiver dispatch]; intros; unpack; [easy|..].
  all: eapply safe_then; [eapply pop_address_safe; eassumption|]; intros [a rest] [refers ?].
  2: rewrite (has_type_narrower M formed h B (Ref a) (VClass (this_name x)) (VRef owner) refers)
       by eauto using assignable_sound.
  all: repeat (apply safe_unless; intros _); split; auto using receives_own_classes.
  intros b c E among.
  apply (receives_superclasses h (Some a) (this_name x)); [congruence | trivial |].
  destruct (_ == _); trivial. destruct (superclasses P _); simpl; auto.
Qed.

(** * Uninitialised objects *)

Definition rebind (B : blanks) (site : option N) (o : option address) : blanks :=
  fun s => if s == site then o else B s.

Lemma has_type_rebind h B site o v t :
  t <> VUninit site -> has_type M h B v t -> has_type M h (rebind B site o) v t.
Proof.
  destruct t as [| | |s|]; trivial. unfold rebind. simpl. destruct (equals_spec s site); congruence.
Qed.

Lemma blank_exists h x B site a : blanks_ok M h x B -> B site = Some a -> a <> fresh h.
Proof.
  intros ok bound ->. destruct site.
  - destruct (blank_new _ _ _ _ ok _ _ bound) as (? & _ & E). now rewrite fresh_is_unused in E.
  - apply (blank_this _ _ _ _ ok) in bound. simpl in bound. unfold instance_of in bound.
    now rewrite fresh_is_unused in bound.
Qed.

Lemma new_conforms h B x pc next c locals stack this locals' stack' flag :
  conforms M h B (Frame x pc locals stack this) (State locals' stack' flag) ->
  created_at x pc = Some c -> existsb (equals (VUninit (Some pc))) stack' = false ->
  conforms M (allocate h (Instance c)) (rebind B (Some pc) (Some (fresh h)))
    (Frame x next locals (Blank (fresh h) :: stack) this)
    (State (replace (VUninit (Some pc)) VTop locals') (VUninit (Some pc) :: stack') flag).
Proof.
  intros before created absent.
  pose proof (fun s a => blank_exists h x B s a (conforms_blanks _ _ _ _ _ before)) as old.
  apply (conforms_extends M _ _ _ _ _ (extends_allocate h (Instance c))) in before
    as [[distinct ? made] ? ? ? ?].
  simpl in *. repeat split; simpl; trivial.
  - unfold rebind. intros s s' a. destruct (equals_spec s (Some pc)), (equals_spec s' (Some pc));
      [congruence | intros [= <-] []%old | intros ? [= <-]; edestruct old | ]; eauto.
  - unfold rebind. intros site a. destruct (equals_spec (Some site) (Some pc)) as [[= ->]|]; auto.
    intros [= <-]. exists c. now rewrite type_at_fresh.
  - rewrite <- (map_id locals). eapply pairwise_map; [eassumption|]. intros v t ?. simpl.
    destruct (equals_spec t (VUninit (Some pc))); [easy | now apply has_type_rebind].
  - constructor; [simpl; unfold rebind; rewrite equals_refl; eauto|].
    eapply pairwise_weaken; [eassumption|]. intros v t among. apply has_type_rebind. intros ->.
    eapply existsb_false in absent; [|exact among]. now rewrite equals_refl in absent.
Qed.

(** The checker finds the copies of an object by their type, and the machine by their address. They
    find the same ones, as no two types stand for one object. *)
Lemma settle_typed h x B B' site a becomes t' values types :
  blanks_ok M h x B -> B site = Some a -> (forall s, s <> site -> B' s = B s) ->
  has_type M h B' (becomes a) t' -> Forall2 (has_type M h B) values types ->
  Forall2 (has_type M h B') (settle (Some a) becomes values) (replace (VUninit site) t' types).
Proof.
  intros ok bound others new old. eapply pairwise_map; [exact old|]. intros v t typed. simpl.
  destruct (equals_spec t (VUninit site)) as [->|other].
  - destruct typed as (b & ? & ->). replace b with a by congruence. now rewrite equals_refl.
  - destruct t as [| | |s|]; simpl in *;
      [easy | destruct typed as (? & ->); eauto | now subst | | now destruct v].
    destruct typed as (b & also & ->). rewrite others by congruence.
    destruct (equals_spec (Some a) (Some b)) as [[= ->]|]; eauto.
    destruct other. f_equal. eapply blanks_distinct; eassumption.
Qed.

Lemma words_settle building values :
  words (settle building Ref values) = settle building Ref (words values).
Proof.
  induction values as [|v values IH]; trivial.
  destruct v as [k n| | |a|]; simpl; rewrite IH; trivial;
    [now destruct (wide k) | now destruct (building == Some a)].
Qed.

Lemma settle_nothing becomes values : settle None becomes values = values.
Proof. induction values as [|[]]; simpl; now f_equal. Qed.

Lemma unchanged_replace site c types :
  unchanged types (replace (VUninit site) (VClass c) types) = replace (VUninit site) VTop types.
Proof.
  unfold unchanged. induction types as [|t types IH]; simpl; f_equal; trivial.
  destruct (equals_spec t (VUninit site)) as [->|]; now rewrite ?equals_refl.
Qed.

Lemma constructed_safe h B f site a owner c :
  lookup P (this_name (running f)) = Some (this_class (running f)) ->
  blanks_ok M h (running f) B -> B None = unbuilt f -> B site = Some a ->
  passes (constructed (running f) owner (VUninit site)) c ->
  may_construct h f a owner = true /\ receives h (Some a) [class_of owner] /\
  refers_to M h (ClassType c) (Ref a) = true.
Proof.
  intros there ok this bound made. unfold may_construct. rewrite <- this.
  destruct site as [pc|], owner as [|d|]; simpl in made; unpack.
  - destruct (equals_spec (B None) (Some a)) as [same|_];
      [now pose proof (blanks_distinct _ _ _ _ ok _ _ _ bound same)|].
    destruct (blank_new _ _ _ _ ok _ _ bound) as (c' & ? & E). replace c' with c in E by congruence.
    rewrite E, equals_refl. apply refers_own_type with (M := M) in E; trivial.
    repeat split; trivial. now intros ? ? [= <-] [<-|[]].
  - rewrite bound, equals_refl. apply (blank_this _ _ _ _ ok) in bound.
    match goal with which : _ || _ = true |- _ =>
      apply orb_prop in which as [->%equals_true | super%equals_true] end.
    + repeat split; trivial; [apply member_true; now left | now intros ? ? [= <-] [<-|[]]].
    + repeat split; trivial; [apply member_true; rewrite super; simpl; auto|].
      intros ? ? [= <-] [<-|[]]. eapply refers_inherits, bound; trivial.
      eapply inherits_above, inherits_self. unfold direct_supertypes. rewrite there, super.
      apply in_elt.
Qed.

Lemma construct_conforms h B x pc next site a c locals stack this locals' stack' flag :
  conforms M h B (Frame x pc locals stack this) (State locals' stack' flag) ->
  B site = Some a -> refers_to M h (ClassType c) (Ref a) = true ->
  let initialise := replace (VUninit site) (VClass c) in
  conforms M h (rebind B site None) (resume (Frame x pc locals stack this) next (Some a) [])
    (State (initialise locals') (initialise stack') (flag && negb (VUninit site == VUninit None))).
Proof.
  intros [ok E flagged ? ?] bound ?. simpl in *. subst this.
  assert (others : forall s, s <> site -> rebind B site None s = B s)
    by (unfold rebind; now intros s ->%equals_false).
  assert (fewer : forall s b, rebind B site None s = Some b -> B s = Some b)
    by (unfold rebind; intros s; now destruct (s == site)).
  assert (is_this : (B None == Some a) = (None == site)).
  { destruct (equals_spec None site) as [<-|other]; [now apply equals_true|].
    apply equals_false. intros ?. eapply other, blanks_distinct; eassumption. }
  split; simpl; rewrite ?words_settle, ?is_this; eauto using settle_typed.
  - destruct ok. split; eauto.
  - destruct site; [|easy]. intros ->%flagged. reflexivity.
Qed.

(** * Handlers *)

(** Whatever is thrown at the frame, now or later, a handler that takes it is well typed. *)
Definition can_catch (h : heap) (f : frame) : Prop :=
  forall h' a g, extends h h' -> refers_to M h' (ClassType java_lang_Throwable) (Ref a) = true ->
  catch M h' a f = Some g -> frame_ok M h' g /\ running g = running f.

Lemma can_catch_intro h B f T s : typing_of M (running f) T -> conforms M h B f s ->
  (forall e, In e (handler_edges (running f) (pc f) (local_types s) (this_uninit s)) ->
    provides M T e) ->
  can_catch h f.
Proof.
  intros ? before edges h' a g more thrown caught. unfold catch in caught.
  destruct (find _ _) as [handler|] eqn:E; [|easy]. injection caught as <-. split; trivial.
  apply find_some in E as (? & (? & takes)%andb_prop).
  eapply frame_ok_intro with (B := B); [trivial | eassumption | |].
  - apply edges. unfold handler_edges. apply in_map_iff. exists handler. now rewrite filter_In.
  - destruct (conforms_extends _ _ _ _ _ _ more before). split; trivial. repeat constructor.
    unfold caught_type. destruct (catch_type handler); trivial. simpl in takes. unpack.
    now apply instance_refers.
Qed.

Lemma frame_can_catch h f : frame_ok M h f -> can_catch h f.
Proof.
  intros (T & B & s & typing & here & ?).
  destruct (proj2 typing _ _ here) as (i & next & after & _ & _ & edges).
  eapply can_catch_intro; eauto. intros. apply edges. unfold jumps. auto using in_or_app.
Qed.

End Calls.
