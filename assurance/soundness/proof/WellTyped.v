(** The one notion of a well-typed method. Each format shows that the methods it accepts are well
    typed, and Safety.v shows that well-typed methods do not go wrong. *)

From Stackproof Require Export Subtyping.

Section WellTyped.
Variable M : vm.
Notation P := (loaded M).
Notation passes := (accepts (strict M)).

(** Each value of the first type is one of the second. *)
Inductive narrower : vtype -> vtype -> Prop :=
| narrower_same t : narrower t t
| narrower_top t : narrower t VTop
| narrower_null t : narrower VNull (VRef t)
| narrower_ref s t : below M s t -> narrower (VRef s) (VRef t).

Definition within (s t : state) : Prop :=
  Forall2 narrower (local_types s) (local_types t) /\
  Forall2 narrower (stack_types s) (stack_types t) /\
  (this_uninit s = true -> this_uninit t = true).

(** A typing is a list of offsets with states. It provides for an edge if it has a state at the
    edge's target that takes in the edge's own. *)
Definition typing := list (N * state).
Definition provides (T : typing) (e : edge) : Prop := exists t, In (fst e, t) T /\ within (snd e) t.

(** An instruction starts at [pc], its rule accepts the state, and all its edges are [good]. *)
Definition typed_at (x : context) (good : edge -> Prop) (pc : N) (before : state) : Prop :=
  exists i next after,
    fetch x pc = Some (i, next) /\
    passes (check_instruction P x pc i before) after /\
    forall e, In e (jumps x pc i before after ++ fall i next after) -> good e.

Definition closed (x : context) (T : typing) : Prop :=
  forall pc s, In (pc, s) T -> typed_at x (provides T) pc s.

Definition well_typed (x : context) : Prop :=
  exists T start, passes (first_state x) start /\ provides T (0, start) /\ closed x T.

(** * Facts that the formats share *)

Hypothesis formed : well_formed P.

Lemma narrower_trans a b c : narrower a b -> narrower b c -> narrower a c.
Proof.
  destruct 1; inversion 1; subst; auto using narrower.
  apply narrower_ref. eapply subtype_trans; eauto.
Qed.

Lemma within_refl s : within s s.
Proof. repeat split; auto using pairwise_refl, narrower. Qed.

Lemma within_trans r s t : within r s -> within s t -> within r t.
Proof.
  intros (? & ? & ?) (? & ? & ?).
  repeat split; auto; eapply pairwise_trans; eauto using narrower_trans.
Qed.

Lemma assignable_sound a b rule : passes (assignable P a b rule) tt -> narrower a b.
Proof.
  unfold assignable. destruct (equals_spec a b) as [->|_]; [constructor|].
  destruct a, b; intros; unpack; eauto using narrower, type_assignable_sound.
Qed.

Lemma all_assignable_sound l : forall m, passes (all_assignable P l m) tt -> Forall2 narrower l m.
Proof. induction l; intros [|] ?; simpl in *; unpack; eauto using assignable_sound. Qed.

Lemma state_assignable_sound s t : passes (state_assignable P s t) tt -> within s t.
Proof.
  unfold state_assignable. intros. unpack. repeat split; auto using all_assignable_sound.
  now destruct (this_uninit s).
Qed.

Lemma provides_more T U e : provides T e -> incl T U -> provides U e.
Proof. intros (t & ? & ?) ?. exists t. auto. Qed.

Lemma provides_own T pc s : In (pc, s) T -> provides T (pc, s).
Proof. exists s. auto using within_refl. Qed.

Lemma provides_within T pc s t : within s t -> provides T (pc, t) -> provides T (pc, s).
Proof. intros ? (u & ? & ?). exists u. eauto using within_trans. Qed.

Lemma at_offset_in {A} pc (l : list (N * A)) a : at_offset pc l = Some a -> In (pc, a) l.
Proof.
  induction l as [|[offset b] l]; simpl; [easy|].
  destruct (N.eqb_spec offset pc); [left; congruence | auto].
Qed.

Lemma due_splits {A} pc (l : list (N * A)) o rest :
  due pc l = (o, rest) -> l = map (pair pc) (to_list o) ++ rest.
Proof.
  destruct l as [|[offset a] l]; simpl; [|destruct (N.eqb_spec offset pc) as [->|]];
    now intros [= <- <-].
Qed.

Lemma meet_sound x fixed e : passes (meet P x fixed e) tt -> provides fixed e.
Proof. unfold meet. intros. unpack. eexists. eauto using at_offset_in, state_assignable_sound. Qed.

End WellTyped.
