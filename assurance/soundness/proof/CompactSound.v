(** The lemma for compact: a method that passes with its entries is well typed.

    A state that is saved for a target only ever grows, by patches and merges, until the pass gets
    there and goes on with it. So that state provides for each forward edge. *)

From Stackproof Require Export WellTyped.

Section Compact.
Variables (M : vm) (x : context).
Hypothesis formed : well_formed (loaded M).
Notation P := (loaded M).
Notation passes := (accepts (strict M)).

Lemma widen_one types n found t rule :
  nth_error types n = Some found -> passes (assignable P found t rule) tt ->
  Forall2 (narrower M) types (change n (fun _ => t) types).
Proof.
  intros there ?%assignable_sound; trivial. revert n there.
  induction types; intros [|n]; simpl; try easy; [intros [= ->]|];
    auto using pairwise_refl, narrower.
Qed.

Lemma widen_sound patches : forall s t, passes (widen P patches s) t -> within M s t.
Proof.
  induction patches as [|[slot u] patches IH]; simpl; intros s t ok; [unpack; apply within_refl|].
  apply accepts_and_check in ok as (patched & ok & rest%IH). eapply within_trans, rest; trivial.
  destruct s as [locals stack flag]. unfold patch_slot in ok. unpack.
  destruct (slot <? count locals); unpack; repeat split; simpl;
    eauto using widen_one, pairwise_refl, narrower.
Qed.

Lemma merge_types_sound a b : narrower M a (merge_types a b) /\ narrower M b (merge_types a b).
Proof.
  unfold merge_types. destruct (equals_spec a b) as [->|_]; [destruct b | destruct a, b];
    auto using narrower.
Qed.

Lemma merge_slots_sound a : forall b c, passes (merge_slots a b) c ->
  Forall2 (narrower M) a c /\ Forall2 (narrower M) b c.
Proof.
  induction a as [|s a IH]; intros [|t b] c ?; simpl in *; unpack; auto.
  edestruct IH, (merge_types_sound s t); eauto.
Qed.

Lemma merge_sound a b c : passes (merge a b) c -> within M a c /\ within M b c.
Proof.
  intros (? & [? ?]%merge_slots_sound & rest)%accepts_and_check.
  apply accepts_and_check in rest as (? & [? ?]%merge_slots_sound & ?).
  unpack. repeat split; simpl; auto with bool.
Qed.

(** The typing provides for each of these edges. *)
Notation honours T edges := (Forall (provides M T) edges).

Lemma save_sound T target s ahead : forall ahead',
  passes (save target s ahead) ahead' -> honours T ahead' -> honours T ((target, s) :: ahead).
Proof.
  induction ahead as [|[offset saved] rest IH]; simpl; intros ahead' ok all; [now unpack|].
  destruct (target <? offset); [now unpack|].
  destruct (N.eqb_spec target offset); unpack; inversion_clear all as [|? ? ? others].
  - edestruct merge_sound; eauto 6 using provides_within.
  - eapply IH in others; [|eassumption]. inversion_clear others. auto.
Qed.

Lemma go_forward_sound T entries e ahead ahead' :
  passes (go_forward P entries e ahead) ahead' -> honours T ahead' -> honours T (e :: ahead).
Proof.
  destruct e as [target s]. intros (t & patched & saved)%accepts_and_check all. simpl in *.
  eapply save_sound in all; [|eassumption]. inversion_clear all. constructor; trivial.
  destruct (at_offset target entries); unpack; eauto using provides_within, widen_sound.
Qed.

Lemma follow_sound T entries kept pc edges : incl kept T -> forall ahead ahead',
  passes (follow P x entries kept pc edges ahead) ahead' -> honours T ahead' ->
  honours T edges /\ honours T ahead.
Proof.
  intros has_kept.
  induction edges as [|e edges IH]; simpl; intros ahead ahead' ok all; [now unpack|].
  apply accepts_and_check in ok as (between & ok & rest). destruct (IH _ _ rest all) as (? & saved).
  destruct (pc <? fst e).
  - eapply go_forward_sound in saved; [|eassumption]. inversion_clear saved. auto.
  - unpack. eauto 6 using provides_more, meet_sound.
Qed.

(** [T] has the states that the rest of the pass goes through. [U] is any typing that also has the
    states that were kept. *)
Lemma compact_pass_sound fuel : forall pc entries kept ahead last,
  passes (compact_pass P x fuel pc entries kept ahead last) tt ->
  exists T, forall U, incl T U -> incl kept U ->
    honours U ahead /\ forall at_pc s, In (at_pc, s) T -> typed_at M x (provides M U) at_pc s.
Proof.
  induction fuel as [|byte fuel IH]; intros pc entries kept ahead last ok; simpl in ok;
    [|destruct (fetch x pc) as [[i next]|] eqn:fetched].
  1,3: unpack; exists []; now destruct ahead.
  destruct (due pc entries) as [patches entries'], (due pc ahead) as [saved rest] eqn:split.
  apply due_splits in split as ->.
  apply accepts_and_check in ok as ([[kept' ahead'] after] & here & (T & typed)%IH).
  apply accepts_located, accepts_and_check in here as (before & arrived & here). unpack.
  exists ((pc, before) :: T). intros U [has_this has_rest]%incl_cons_inv has_kept.
  assert (keeps : incl (if is_some patches then (pc, before) :: kept else kept) U)
    by (destruct patches; simpl; auto using incl_cons).
  destruct (typed U has_rest keeps) as (honoured & typed_rest).
  edestruct follow_sound as (edges & others); [exact keeps | eassumption | exact honoured |]. split.
  - destruct saved; simpl in *; unpack; auto using provides_own.
  - intros at_pc s [[= <- <-]|]; [|auto]. exists i, next, after. repeat split; trivial.
    now apply Forall_forall.
Qed.

Theorem compact_sound entries : passes (check_compact P x entries) tt -> well_typed M x.
Proof.
  intros (start & ? & rest)%accepts_and_check.
  apply accepts_and_check in rest as (ahead & entered & (T & typed)%compact_pass_sound).
  destruct (typed T) as (all & ?); [apply incl_refl | easy |].
  eapply go_forward_sound in all; [|eassumption]. inversion_clear all. now exists T, start.
Qed.

End Compact.
