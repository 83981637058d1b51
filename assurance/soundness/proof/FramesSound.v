(** The lemma for stackmap: a method that passes with frames is well typed. It holds for any frames,
    so it also serves for sparse and StackMapTable. *)

From Stackproof Require Export WellTyped.

Section Frames.
Variables (M : vm) (x : context).
Hypothesis formed : well_formed (loaded M).
Notation P := (loaded M).
Notation passes := (accepts (strict M)).

(** The states that the rest of the pass goes through, [T], include the frames that it has still to
    reach. They are typed in any typing [U] that also has all the frames. *)
Lemma frames_pass_sound all fuel : forall pc falling later,
  passes (frames_pass P x all fuel pc falling later) tt ->
  exists T, incl later T /\ (forall s, falling = Some s -> provides M T (pc, s)) /\
    forall U, incl T U -> incl all U -> forall at_pc s, In (at_pc, s) T ->
    typed_at M x (provides M U) at_pc s.
Proof.
  induction fuel as [|byte fuel IH]; intros pc falling later ok; simpl in ok;
    [|destruct (fetch x pc) as [[i next]|] eqn:fetched].
  1,3: unpack; exists []; now destruct later, falling.
  destruct (due pc later) as [frame rest] eqn:split. apply due_splits in split as ->.
  apply accepts_and_check in ok as (after & here & (T & reached & fallen & typed)%IH).
  apply accepts_located, accepts_and_check in here as (before & arrived & here). unpack.
  exists ((pc, before) :: T). repeat split.
  - apply incl_app; [|now apply incl_tl]. destruct frame; [|easy].
    destruct falling; simpl in arrived; unpack; intros ? [<-|[]]; now left.
  - intros s ->. exists before. split; [now left|].
    destruct frame; simpl in arrived; unpack; auto using state_assignable_sound, within_refl.
  - intros U [_ has_rest]%incl_cons_inv has_frames at_pc s [[= <- <-]|]; [|auto].
    exists i, next, after. repeat split; trivial. intros e [jump|falls]%in_app_or.
    + eapply provides_more, has_frames. eapply meet_sound, accepts_for_each; eauto.
    + unfold fall in falls. destruct (falls_through i); [|easy]. destruct falls as [<-|[]].
      eauto using provides_more.
Qed.

Theorem frames_sound all : passes (check_with_frames P x all) tt -> well_typed M x.
Proof.
  intros (start & ? & (T & ? & entered & typed)%frames_pass_sound)%accepts_and_check.
  exists T, start. repeat split; auto. exact (typed T (incl_refl T) ltac:(assumption)).
Qed.

End Frames.
