(** Each way in which a rule takes operands matches one of the machine's: if the rule accepts, the
    machine finds what it needs, and what is left still has its types. *)

From Stackproof Require Export Values.

Section Operands.
Variables (M : vm) (h : heap) (B : blanks).
Hypothesis formed : well_formed (loaded M).
Notation P := (loaded M).
Notation passes := (accepts (strict M)).
Notation has_types := (Forall2 (has_type M h B)).
Notation typed values types := (has_types (words values) types).

(** * The stack *)

Lemma top_is_narrow values w rest : words values = w :: rest -> is_wide_value w = false.
Proof.
  destruct values as [|v ?]; [easy|]. simpl. destruct (is_wide_value v) eqn:?; now intros [= <-].
Qed.

Lemma typed_narrow values t types : typed values (t :: types) -> t <> VTop ->
  exists v rest,
    values = v :: rest /\ is_a M h B v t /\ is_wide_value v = false /\ typed rest types.
Proof.
  destruct values as [|v rest]; simpl; [easy|].
  destruct (is_wide_value v) eqn:?; inversion 1; subst; intro.
  - now destruct (is_a_shape M h B Unset t).
  - now exists v, rest.
Qed.

Lemma typed_wide values second t types : typed values (second :: t :: types) -> is_wide t = true ->
  exists v rest, values = v :: rest /\ is_a M h B v t /\ is_wide_value v = true /\ typed rest types.
Proof.
  destruct values as [|v rest]; simpl; [easy|].
  destruct (is_wide_value v) eqn:?; inversion_clear 1 as [|? ? ? ? _ under]; intro;
    inversion under as [|w ? ? ? ? ? E]; subst; assert (t <> VTop) by now intros ->.
  - now exists v, rest.
  - symmetry in E. apply top_is_narrow in E.
    now destruct (is_a_shape M h B w t) as (_ & ? & _); [|congruence].
Qed.

Lemma pop_sort_shape values types s t left :
  typed values types -> passes (pop_sort s types) (t, left) ->
  exists v rest, values = v :: rest /\ has_sort s v = true /\ is_a M h B v t /\ typed rest left.
Proof.
  intros ok ([u under] & popped & ?)%accepts_and_check. unpack.
  assert (shape : exists v rest, values = v :: rest /\ is_a M h B v t /\ typed rest left).
  { assert (t <> VTop) by (intros ->; now destruct s).
    destruct s as [[| | |]|], types as [|upper types]; simpl in popped; unpack.
    2,4: destruct types as [|lower types]; simpl in popped; unpack;
         apply typed_wide in ok as (v & rest & ? & ? & ? & ?);
           [eauto 7 | destruct t; simpl in *; now unpack].
    all: apply typed_narrow in ok as (v & rest & ? & ? & ? & ?); eauto 7. }
  destruct shape as (v & rest & -> & this & ?). exists v, rest.
  now destruct (is_a_shape _ _ _ _ _ this) as (_ & _ & ->).
Qed.

Lemma pop_sort_safe values types s t left why :
  typed values types -> passes (pop_sort s types) (t, left) ->
  safe (pop (has_sort s) why values) (fun '(v, rest) => is_a M h B v t /\ typed rest left).
Proof.
  intros ok popped. destruct (pop_sort_shape _ _ _ _ _ ok popped) as (? & ? & -> & E & ?). simpl.
  now rewrite E.
Qed.

Lemma pop_one_safe values types s left why :
  typed values types -> passes (pop_sorts [s] types) left ->
  safe (pop (has_sort s) why values) (fun '(_, rest) => typed rest left).
Proof.
  simpl. intros. unpack. edestruct pop_sort_shape as (? & ? & -> & E & _ & ?); eauto. simpl.
  now rewrite E.
Qed.

Lemma pop_sorts_safe sorts :
  forall values types left, typed values types -> passes (pop_sorts sorts types) left ->
  safe (pop_each has_sort sorts values) (fun '(_, rest) => typed rest left).
Proof.
  induction sorts as [|s sorts IH]; simpl; intros; unpack; trivial.
  eapply safe_then; [eapply pop_sort_safe; eassumption|]. intros [] [].
  eapply safe_then; [eapply IH; eassumption|]. now intros [].
Qed.

Lemma pop_object_shape values types t rule left :
  typed values types -> passes (pop_object P t rule types) left ->
  exists v rest, values = v :: rest /\ refers_to M h t v = true /\ typed rest left.
Proof.
  unfold pop_object. intros. unpack.
  edestruct pop_sort_shape as (v & rest & -> & _ & [] & ?); eauto.
  exists v, rest. repeat split; trivial.
  eapply (has_type_narrower M formed h B v _ (VRef t)); eauto using assignable_sound.
Qed.

Lemma pop_address_safe values types t rule left why :
  typed values types -> passes (pop_object P t rule types) left ->
  safe (pop_address M h t why values)
    (fun '(a, rest) => refers_to M h t (Ref a) = true /\ typed rest left).
Proof.
  intros. edestruct pop_object_shape as (v & rest & -> & E & ?); eauto.
  unfold pop_address, pop. rewrite E. now destruct v.
Qed.

Lemma pop_type_safe values types t rule left :
  typed values types -> passes (pop_type P t rule types) left ->
  safe (pop_value M h t values) (fun '(v, rest) => fits M h t v = true /\ typed rest left).
Proof.
  intros ok popped.
  assert (exists v rest, values = v :: rest /\ fits M h t v = true /\ typed rest left)
    as (v & rest & -> & E & ?); [|unfold pop_value, pop; now rewrite E].
  destruct t; [|eapply pop_object_shape; eassumption ..]. cbn [pop_type pop_sorts] in popped.
  unpack.
  edestruct pop_sort_shape as (v & rest & -> & ? & _ & ?); eauto.
Qed.

Lemma pop_types_safe rule wanted : forall values types left,
  typed values types -> passes (pop_types P wanted rule types) left ->
  safe (pop_each (fits M h) wanted values)
    (fun '(popped, rest) => all_fit M h wanted popped = true /\ typed rest left).
Proof.
  induction wanted as [|t wanted IH]; simpl; intros; unpack; auto.
  eapply safe_then; [eapply pop_type_safe; eassumption|]. intros [] [].
  eapply safe_then; [eapply IH; eassumption|]. intros [] []. simpl. auto with bool.
Qed.

Lemma take_slots_safe n : forall values types taken left,
  typed values types -> passes (take_slots n types) (taken, left) ->
  safe (pop_words n values) (fun '(popped, rest) => typed popped taken /\ typed rest left).
Proof.
  induction n as [[|n] IH] using lt_wf_ind; intros values types taken left ok took;
    [simpl in *; unpack; simpl; auto|].
  destruct types as [|t types]; cbn [take_slots] in took; [unpack|].
  destruct (equals_spec t VTop) as [->|real].
  - destruct n, types as [|t types]; unpack.
    apply typed_wide in ok as (v & rest & -> & [] & wide & ?); trivial.
    cbn [pop_words]. rewrite wide. eapply safe_then; [eapply IH; eauto|].
    intros [] []. simpl. rewrite wide. repeat constructor; trivial.
  - unpack. apply typed_narrow in ok as (v & rest & -> & [] & narrow & ?); trivial.
    cbn [pop_words]. rewrite narrow. eapply safe_then; [eapply IH; eauto|].
    intros [] []. simpl. rewrite narrow. repeat constructor; trivial.
Qed.

(** * Locals *)

Lemma load_safe values types s index t :
  has_types values types -> passes (read_local s index types) t ->
  safe (load s index values)
    (fun v => is_a M h B v t /\ nth_error types (N.to_nat index) = Some t /\ is_of_sort s t = true).
Proof.
  unfold read_local, load. intros. unpack. edestruct @pairwise_nth as (v & -> & ?); eauto.
  assert (this : is_a M h B v t) by (split; trivial; intros ->; now destruct s).
  destruct (is_a_shape _ _ _ _ _ this) as (_ & _ & ->). now replace (is_of_sort s t) with true.
Qed.

Lemma store_safe values types index v t after :
  has_types values types -> is_a M h B v t -> passes (write_local index t types) after ->
  safe (store index v values) (fun values => has_types values after).
Proof.
  unfold write_local, store. intros ok this (? & room%accepts_require & ?)%accepts_and_check.
  unpack.
  destruct (is_a_shape _ _ _ _ _ this) as (_ & -> & _). rewrite (pairwise_length _ _ _ ok), room.
  apply pairwise_change; [|intros; apply this].
  destruct (is_wide t); [apply pairwise_change; [|easy]|]; destruct index; trivial;
    apply pairwise_change; trivial.
  all: intros w u _ ?; destruct (equals_spec u VTop) as [->|]; [easy|];
    destruct (is_a_shape M h B w u) as (_ & -> & _); [easy|]; now destruct (is_wide u).
Qed.

(** * Arrays *)

Lemma pop_array_safe values types component left :
  typed values types -> passes (pop_array types) (component, left) ->
  safe (pop_array_object M h values) (fun '(_, actual, _, rest) =>
    typed rest left /\ exists t, component = Some t /\ subtype P actual (enforced M t) = true).
Proof.
  intros ok ([t ?] & popped & matched)%accepts_and_check.
  destruct (pop_sort_shape _ _ _ _ _ ok popped) as (v & rest & -> & _ & [this _] & ?).
  destruct t as [| | | |[| |t]]; unpack; simpl in this; [now subst|].
  unfold pop_array_object, pop_address, pop. rewrite (refers_object _ formed _ _ _ this).
  destruct v; try easy. simpl in *. unfold instance_of, type_at in this.
  rewrite enforced_array in this.
  destruct (nth_error (objects h) a) as [[|]|]; try easy. simpl. eauto.
Qed.

(** What is said of an array's declared component holds of its actual one. *)
Lemma actual_component element actual t :
  subtype P actual (enforced M t) = true -> holds element t = true ->
  holds element actual = true /\ forall v, fits M h actual v = true -> fits M h t v = true.
Proof.
  intros sub. pose proof (below_enforced M formed _ _ sub). destruct t as [b|c|t].
  - rewrite enforced_base in sub. destruct actual; try easy. simpl in sub. now unpack.
  - assert (exists d, enforced M (ClassType c) = ClassType d) as (d & E)
      by (unfold enforced; simpl; destruct (strict M), (names_class P c); eauto).
    rewrite E in sub. destruct element as [[]|]; try easy.
    destruct actual; try easy; simpl; eauto using refers_below.
  - rewrite enforced_array in sub. destruct element as [[]|]; try easy.
    destruct actual; try easy; simpl; eauto using refers_below.
Qed.

Lemma pop_place_safe values types element t left :
  typed values types -> passes (pop_element element types) (t, left) ->
  safe (pop_place M h element values) (fun '(_, actual, rest) =>
    typed rest left /\ holds element actual = true /\
    forall v, fits M h actual v = true -> is_a M h B v t).
Proof.
  unfold pop_element, pop_place. intros. unpack.
  eapply safe_then; [eapply pop_one_safe; eassumption|]. intros [] ?.
  eapply safe_then; [eapply pop_array_safe; eassumption|].
  intros [[[a actual] ?] ?] (? & declared & -> & sub).
  unpack. edestruct actual_component as (suits & ?); eauto. rewrite suits.
  apply safe_unless. simpl. auto using fits_is_a.
Qed.

Lemma stored_fits element actual v :
  holds element actual = true -> fits M h (stored_type element) v = true ->
  match v with Ref a => instance_of M h a actual | _ => true end = true -> fits M h actual v = true.
Proof.
  destruct element as [b|].
  - destruct actual as [b'| |]; [destruct b, b' | destruct b ..]; try discriminate; trivial.
  - destruct actual, v; try easy; intros _ _; now apply instance_refers.
Qed.

Lemma truncated_fits t v : fits M h t v = true -> fits M h t (truncated t v) = true.
Proof. now destruct t as [[]| |], v. Qed.

(** * Fields *)

Lemma static_place_safe r : safe (static_place M r) (fun _ => True).
Proof.
  unfold static_place, field_holder.
  destruct (resolve_field P r) as [[? f]|]; now try destruct (field_static f).
Qed.

Lemma instance_place_safe r a : refers_to M h (ClassType (field_owner r)) (Ref a) = true ->
  safe (instance_place M h r a) (fun _ => True).
Proof.
  intros refers. unfold instance_place, field_holder.
  destruct (resolve_field P r) as [[c f]|] eqn:E; [|easy].
  destruct (field_static f) eqn:static; [easy|]. simpl.
  apply first_some in E as (d & up%supertypes_inherits & E); trivial.
  destruct (lookup P d) as [k|] eqn:there; [|easy]. destruct (find _ _) eqn:found; [|easy].
  injection E as -> ->. apply find_some in found as (declared & _).
  assert (is_class : names_class P c = true).
  { unfold names_class. rewrite there. destruct (is_interface k) eqn:interface; trivial.
    apply (placed_fields _ _ _ (formed _ _ there)) in interface.
    rewrite forallb_forall in interface. now rewrite interface in static. }
  eapply refers_inherits in refers; eauto. unfold refers_to in refers.
  rewrite enforced_class in refers; trivial. now rewrite refers.
Qed.

End Operands.
