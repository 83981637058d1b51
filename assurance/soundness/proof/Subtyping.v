(** In a hierarchy that the checker accepts, subtyping is transitive, with or without interfaces. *)

From Stackproof Require Export Tactics Heap Checker.

(** What the proof needs of each class. *)
Record well_placed (P : program) (c : name) (k : class) : Prop := {
  placed_name : class_name k = c;
  placed_object : c = java_lang_Object -> direct_supertypes P c = [];
  placed_rooted : rooted P (depth P) c = true;
  placed_fields : is_interface k = true -> forallb field_static (fields k) = true;
  placed_superclass : is_interface k = true -> superclass k = Some java_lang_Object;
  placed_interfaces : existsb (names_class P) (interfaces k) = false;
  placed_array : c = java_lang_Cloneable \/ c = java_io_Serializable ->
                 is_interface k = true /\ interfaces k = [] }.

Definition well_formed (P : program) : Prop := forall c k, lookup P c = Some k -> well_placed P c k.

Lemma check_supertypes_sound strict P k :
  accepts strict (check_supertypes P k) tt -> well_placed P (class_name k) k.
Proof.
  unfold check_supertypes. intros ?. unpack.
  split; trivial; intros case; try (rewrite case in *; simpl in *; unpack; trivial).
  - now destruct (direct_supertypes P java_lang_Object).
  - destruct case as [case|case]; rewrite case in *; simpl in *; unpack;
      now destruct (interfaces k).
Qed.

Section Subtyping.
Variable P : program.
Hypothesis formed : well_formed P.

(** * Supertypes, without the limit on the walk *)

Inductive inherits : name -> name -> Prop :=
| inherits_self c : inherits c c
| inherits_above c d e : In d (direct_supertypes P c) -> inherits d e -> inherits c e.

Lemma inherits_trans c d e : inherits c d -> inherits d e -> inherits c e.
Proof. induction 1; eauto using inherits. Qed.

Lemma walk_inherits above : (forall c, incl (above c) (direct_supertypes P c)) ->
  forall limit c d, In d (walk above limit c) -> inherits c d.
Proof.
  intros direct. induction limit; simpl; intros c d [<-|found]; try easy; try constructor.
  apply in_flat_map in found as (e & ? & ?). apply inherits_above with e; [apply direct|]; auto.
Qed.

Lemma inherits_walk c d : inherits c d ->
  forall limit, rooted P limit c = true -> In d (walk (direct_supertypes P) limit c).
Proof.
  induction 1 as [c|c d e direct _ IH]; intros [|limit]; simpl; auto;
    destruct (direct_supertypes P c) as [|a l]; try easy.
  intros all. right. apply in_flat_map. exists d. split; trivial.
  apply IH. now apply (proj1 (forallb_forall (rooted P limit) (a :: l))).
Qed.

Lemma supertypes_inherits c d : In d (supertypes P c) <-> inherits c d.
Proof.
  split; [apply walk_inherits; auto using incl_refl|]. intros. apply inherits_walk; trivial.
  destruct (lookup P c) eqn:E; [apply (formed _ _ E)|].
  destruct (depth P); simpl; unfold direct_supertypes; now rewrite E.
Qed.

Lemma superclasses_inherits c d : In d (superclasses P c) -> inherits c d.
Proof.
  apply walk_inherits. intros e. unfold direct_superclass, direct_supertypes.
  destruct (lookup P e); auto using incl_refl, incl_appr.
Qed.

Lemma subtype_classes c d :
  subtype P (ClassType c) (ClassType d) = true <-> d = java_lang_Object \/ inherits c d.
Proof. cbn [subtype]. now rewrite orb_true_iff, equals_true, member_true, supertypes_inherits. Qed.

Lemma subtype_array t d : subtype P (ArrayType t) (ClassType d) = true <->
  In d [java_lang_Object; java_lang_Cloneable; java_io_Serializable].
Proof. apply member_true. Qed.

Lemma above_object d : inherits java_lang_Object d -> d = java_lang_Object.
Proof.
  inversion 1 as [|? e ? direct]; trivial. exfalso.
  destruct (lookup P java_lang_Object) eqn:E.
  - now rewrite (placed_object _ _ _ (formed _ _ E)) in direct.
  - unfold direct_supertypes in direct. now rewrite E in direct.
Qed.

Lemma above_array c d : In c [java_lang_Object; java_lang_Cloneable; java_io_Serializable] ->
  inherits c d -> d = c \/ d = java_lang_Object.
Proof.
  intros [<-|which] up; [auto using above_object|].
  destruct up as [|c e d direct up]; auto. right. unfold direct_supertypes in direct.
  destruct (lookup P c) as [k|] eqn:E; [|easy]. apply formed in E.
  destruct (placed_array _ _ _ E) as (interface & none); [simpl in which; intuition|].
  rewrite none, (placed_superclass _ _ _ E interface) in direct.
  destruct direct as [<-|[]]. now apply above_object.
Qed.

(** Only a class has a class other than Object above it. *)
Lemma below_class c d : inherits c d -> names_class P d = true ->
  d = java_lang_Object \/ names_class P c = true.
Proof.
  induction 1 as [|c e d direct up IH]; auto. intros is_class.
  destruct (IH is_class) as [|above]; auto. unfold direct_supertypes in direct. unfold names_class.
  destruct (lookup P c) as [k|] eqn:E; [|easy]. apply formed in E.
  destruct (is_interface k) eqn:interface; auto. left. apply in_app_or in direct as [direct|direct].
  - now rewrite (existsb_false _ _ _ (placed_interfaces _ _ _ E) direct) in above.
  - rewrite (placed_superclass _ _ _ E interface) in direct.
    destruct direct as [<-|[]]. now apply above_object.
Qed.

(** * Subtyping *)

Lemma subtype_refl t : subtype P t t = true.
Proof.
  induction t; [apply equals_refl | apply subtype_classes; auto using inherits_self | trivial].
Qed.

Lemma subtype_trans r :
  forall s t, subtype P r s = true -> subtype P s t = true -> subtype P r t = true.
Proof.
  induction r as [a|c|r IH]; intros [b|d|s] [b'|e|t]; try easy.
  - simpl. intros. now unpack; apply equals_refl.
  - rewrite !subtype_classes. intros [->|] [|]; eauto using above_object, inherits_trans.
  - rewrite !subtype_array, subtype_classes. intros among [->|up]; [now left|].
    destruct (above_array _ _ among up) as [->| ->]; [trivial | now left].
  - apply (IH s t).
Qed.

Notation erased := (without_interfaces P).

Lemma erased_twice t : erased (erased t) = erased t.
Proof.
  induction t as [|c|]; simpl; try congruence.
  destruct (names_class P c) eqn:E; simpl;
    [now rewrite E | now destruct (names_class P java_lang_Object)].
Qed.

Lemma subtype_erased t : subtype P t (erased t) = true.
Proof.
  induction t as [|c|]; [apply subtype_refl| |trivial].
  cbn [without_interfaces]. destruct (names_class P c); [apply subtype_refl | reflexivity].
Qed.

Lemma erased_monotone s : forall t, subtype P s t = true -> subtype P (erased s) (erased t) = true.
Proof.
  induction s as [a|c|s IH]; intros [b|d|t]; try easy; cbn [without_interfaces].
  - destruct (names_class P d) eqn:is_class; [|now destruct (names_class P c)].
    intros below. pose proof below as [->|up]%subtype_classes; [now destruct (names_class P c)|].
    destruct (below_class _ _ up is_class) as [->| ->]; [now destruct (names_class P c) | trivial].
  - now destruct (names_class P d).
  - apply IH.
Qed.

End Subtyping.

(** * The order of types that a VM enforces *)

Section Enforced.
Variable M : vm.
Hypothesis formed : well_formed (loaded M).

Definition below (s t : type) : Prop := subtype (loaded M) (enforced M s) (enforced M t) = true.

Lemma subtype_below s t : subtype (loaded M) s t = true -> below s t.
Proof. unfold below, enforced. destruct (strict M); auto using erased_monotone. Qed.

Lemma subtype_enforced s t :
  subtype (loaded M) s t = true -> subtype (loaded M) s (enforced M t) = true.
Proof. unfold enforced. destruct (strict M); eauto using subtype_trans, subtype_erased. Qed.

Lemma below_enforced s t : subtype (loaded M) s (enforced M t) = true -> below s t.
Proof.
  intros narrow%subtype_below. unfold below, enforced in *.
  destruct (strict M); now rewrite ?erased_twice in narrow.
Qed.

Lemma enforced_base b : enforced M (BaseType b) = BaseType b.
Proof. unfold enforced. now destruct (strict M). Qed.

Lemma enforced_array t : enforced M (ArrayType t) = ArrayType (enforced M t).
Proof. unfold enforced. now destruct (strict M). Qed.

Lemma enforced_class c : names_class (loaded M) c = true -> enforced M (ClassType c) = ClassType c.
Proof. unfold enforced. simpl. intros ->. now destruct (strict M). Qed.

(** This is where the two notes count: the JVM's leniency is sound only on an ordinary VM. *)
Lemma type_assignable_sound rule s : forall t,
  accepts (strict M) (type_assignable (loaded M) s t rule) tt -> below s t.
Proof.
  induction s as [a|c|s IH]; intros [b|d|t]; cbn [type_assignable]; intros ok;
    try (unpack; now apply subtype_below).
  - destruct (subtype _ _ _) eqn:known in ok; [now apply subtype_below|].
    unfold assignable_with_note in ok. destruct ok as (any & ok & allowed).
    destruct (lookup (loaded M) d) as [k|] eqn:E; [|easy]. destruct (_ && _) in ok; [easy|].
    destruct (is_interface k) eqn:interface; [|easy]. injection ok as <-.
    unfold below, enforced. destruct (strict M); [easy|]. cbn [without_interfaces].
    unfold names_class at 2. rewrite E, interface. now destruct (names_class _ c).
  - unfold below. rewrite !enforced_array. now apply IH.
Qed.

End Enforced.
