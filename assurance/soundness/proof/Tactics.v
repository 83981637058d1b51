(** How the proof reasons about the checker's verdicts, and some facts about lists. *)

From Coq Require Export Lia.
From Coq Require Import FMapPositive.
From Stackproof Require Export Verdict.

Lemma equals_true {A} `{Equality A} (a b : A) : (a == b) = true <-> a = b.
Proof. unfold equals. destruct (equal a b); intuition congruence. Qed.
Lemma equals_false {A} `{Equality A} (a b : A) : (a == b) = false <-> a <> b.
Proof. unfold equals. destruct (equal a b); intuition congruence. Qed.
Lemma equals_refl {A} `{Equality A} (a : A) : (a == a) = true.
Proof. now apply equals_true. Qed.
Lemma equals_spec {A} `{Equality A} (a b : A) : reflect (a = b) (a == b).
Proof. unfold equals. destruct (equal a b); now constructor. Qed.

Lemma member_true {A} `{Equality A} (a : A) l : existsb (equals a) l = true <-> In a l.
Proof.
  rewrite existsb_exists. split.
  - intros (b & ? & E). apply equals_true in E. now subst.
  - exists a. auto using equals_refl.
Qed.

Lemma existsb_false {A} (f : A -> bool) l a : existsb f l = false -> In a l -> f a = false.
Proof.
  intros E ?. destruct (f a) eqn:?; trivial. rewrite <- E. symmetry. apply existsb_exists. eauto.
Qed.

Lemma first_some {A B} (f : A -> option B) l b :
  first f l = Some b -> exists a, In a l /\ f a = Some b.
Proof.
  induction l as [|a l IH]; simpl; [easy|]. destruct (f a) eqn:E; intros found.
  - exists a. intuition congruence.
  - destruct (IH found) as (? & ? & ?). eauto.
Qed.

Lemma get_table_of {A} key (entries : list (positive * A)) a :
  get key (table_of entries) = Some a -> In (key, a) entries.
Proof.
  unfold get. induction entries as [|[k b] rest IH]; simpl.
  - now rewrite PositiveMap.gempty.
  - destruct (Pos.eq_dec key k) as [->|].
    + rewrite PositiveMap.gss. left. congruence.
    + rewrite PositiveMap.gso; auto.
Qed.

(** * Lists that are related member by member *)

Section Pairwise.
Context {A B : Type} (R : A -> B -> Prop).

Lemma pairwise_length l m : Forall2 R l m -> length l = length m.
Proof. induction 1; simpl; congruence. Qed.

Lemma pairwise_weaken (S : A -> B -> Prop) l m :
  Forall2 R l m -> (forall a b, In b m -> R a b -> S a b) -> Forall2 S l m.
Proof. induction 1; simpl; constructor; auto. Qed.

Lemma pairwise_map {C D} (S : C -> D -> Prop) f g l m :
  Forall2 R l m -> (forall a b, R a b -> S (f a) (g b)) -> Forall2 S (map f l) (map g m).
Proof. induction 1; simpl; constructor; auto. Qed.

Lemma pairwise_rev l m : Forall2 R l m -> Forall2 R (rev l) (rev m).
Proof. induction 1; simpl; auto using Forall2_app. Qed.

Lemma pairwise_repeat a b n : R a b -> Forall2 R (repeat a n) (repeat b n).
Proof. induction n; simpl; auto. Qed.

Lemma pairwise_nth l m : Forall2 R l m ->
  forall n b, nth_error m n = Some b -> exists a, nth_error l n = Some a /\ R a b.
Proof. induction 1; intros [|n] b; simpl; try easy; auto. intros [= <-]. eauto. Qed.

Lemma pairwise_change f g l m : Forall2 R l m ->
  forall n, (forall a b, nth_error m n = Some b -> R a b -> R (f a) (g b)) ->
  Forall2 R (change n f l) (change n g m).
Proof. induction 1; intros [|n]; simpl; auto. Qed.

Lemma pairwise_trans {C} (S : B -> C -> Prop) (T : A -> C -> Prop) l m :
  (forall a b c, R a b -> S b c -> T a c) -> Forall2 R l m -> forall n, Forall2 S m n ->
  Forall2 T l n.
Proof. induction 2; inversion 1; constructor; eauto. Qed.

End Pairwise.

Lemma pairwise_refl {A} (R : A -> A -> Prop) l : (forall a, R a a) -> Forall2 R l l.
Proof. induction l; auto. Qed.

Lemma change_nothing {A} n (l : list A) : change n (fun a => a) l = l.
Proof. revert n. induction l; intros [|n]; simpl; congruence. Qed.

(** * Verdicts *)

(** The step is accepted with no assumption, and if [strict] with no unproved use. *)
Definition accepts {A} (strict : bool) (v : verdict A) (a : A) : Prop :=
  exists any, v = Accepted {| unproved := any; assumed := false |} a /\ strict && any = false.

Section Accepts.
Context {A B : Type} (strict : bool).

Lemma accepts_and_check (step : verdict A) (next : A -> verdict B) b :
  accepts strict (and_check step next) b ->
  exists a, accepts strict step a /\ accepts strict (next a) b.
Proof.
  intros (any & E & allowed). destruct step as [[u s] a|]; [|easy]. exists a. unfold accepts.
  destruct u, s; simpl in E; destruct (next a) as [[u' s'] b'|]; inversion E; subst;
    split; eexists; (split; [reflexivity|]); now destruct strict.
Qed.

Lemma accepts_accept (a b : A) : accepts strict (accept a) b -> a = b.
Proof. now intros (? & [= _ ?] & _). Qed.
Lemma accepts_reject rule (a : A) : accepts strict (reject rule) a -> False.
Proof. now intros (? & ? & _). Qed.
Lemma accepts_require test rule u : accepts strict (require test rule) u -> test = true.
Proof. destruct test; now intros (? & ? & _). Qed.
Lemma accepts_present o rule (a : A) : accepts strict (present o rule) a -> o = Some a.
Proof. destruct o; intros (? & E & _); now inversion E. Qed.
Lemma accepts_located here v (a : A) : accepts strict (located here v) a -> accepts strict v a.
Proof. destruct v; trivial. now intros (? & ? & _). Qed.

End Accepts.

(** Takes apart all that is known about accepted steps and true tests. *)
Ltac unpack := repeat match goal with
  | H : accepts _ (and_check _ _) _ |- _ => apply accepts_and_check in H; destruct H as (? & ? & H)
  | H : accepts _ (accept _) _ |- _ => apply accepts_accept in H
  | H : accepts _ (reject _) _ |- _ => destruct (accepts_reject _ _ _ H)
  | H : accepts _ (require _ _) _ |- _ => apply accepts_require in H
  | H : accepts _ (present _ _) _ |- _ => apply accepts_present in H
  | H : accepts _ (located _ _) _ |- _ => apply accepts_located in H
  | H : accepts _ (let '(_, _) := ?pair in _) _ |- _ => is_var pair; destruct pair as [?part ?part]
  | u : unit |- _ => destruct u
  | H : tt = tt |- _ => clear H
  | H : (_, _) = (_, _) |- _ => apply pair_equal_spec in H; destruct H
  | H : _ && _ = true |- _ => apply andb_prop in H; destruct H
  | H : negb _ = true |- _ => apply negb_true_iff in H
  | H : (_ == _) = true |- _ => apply equals_true in H
  | H : (_ == _) = false |- _ => apply equals_false in H
  end; subst.

Lemma accepts_for_each {A} strict (l : list A) check :
  accepts strict (for_each l check) tt -> forall a, In a l -> accepts strict (check a) tt.
Proof. induction l; simpl; [easy|]. intros ? ? [|]; unpack; auto. Qed.
