(** The two theorems of Statements.v. What the checker accepts is well typed, in either format, and
    what is well typed is safe. *)

From Stackproof Require Export FramesSound CompactSound Safety.

Lemma lookup_program_of classes c k :
  lookup (program_of classes) c = Some k -> In k classes /\ class_name k = c.
Proof. now intros (? & [= <- <-] & ?)%get_table_of%in_map_iff. Qed.

Section Accepted.
Variable M : vm.
Notation passes := (accepts (strict M)).

Lemma check_methods_sound k entries ms : well_formed (loaded M) -> forall index position,
  passes (check_methods (loaded M) k entries ms index position) tt ->
  forall m body, In m ms -> method_code m = Some body -> well_typed M (context_of k m body).
Proof.
  intros formed. induction ms as [|first ms IH]; simpl; [easy|].
  intros ? ? ([] & ok%accepts_located & rest)%accepts_and_check m body [->|] has_code; [|eauto].
  unfold check_method, check_code in ok. rewrite has_code in ok.
  destruct entries; cbn [option_map] in ok; unpack; eauto using compact_sound, frames_sound.
Qed.

Lemma check_sound classes : loaded M = program_of classes -> passes (check classes) tt ->
  well_formed (loaded M) /\ methods_well_typed M.
Proof.
  unfold check. intros same (? & _ & ([] & placed & typed)%accepts_and_check)%accepts_and_check.
  rewrite <- same in placed, typed.
  assert (formed : well_formed (loaded M)).
  { intros c k there. rewrite same in there. apply lookup_program_of in there as (among & <-).
    eapply check_supertypes_sound, accepts_located, (accepts_for_each _ _ _ placed), among. }
  split; trivial. intros c k m body there. rewrite same in there.
  apply lookup_program_of in there as (among & _).
  apply (accepts_for_each _ _ _ typed), accepts_located, accepts_and_check in among as (? & _ & ?).
  eapply check_methods_sound; eassumption.
Qed.

End Accepted.

Theorem type_safety : accepted_programs_are_safe.
Proof.
  intros classes any arithmetic ok.
  destruct (check_sound (ordinary_vm classes arithmetic) classes); [trivial | now exists any |].
  now apply well_typed_never_goes_wrong.
Qed.

Theorem interface_safety : proved_interfaces_need_no_test.
Proof.
  intros classes arithmetic ok M. destruct (check_sound M classes); [trivial | now exists false |].
  split; [now apply well_typed_never_goes_wrong|]. intros. eapply receivers_implement; eauto.
Qed.
