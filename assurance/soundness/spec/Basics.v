(** Small tools for lists, tables and equality.

    For a reader who knows little Coq: [Inductive] declares a tagged union, [Record] a structure,
    [Definition] a function and [Fixpoint] a recursive one. [option A] is [Some] value of type [A],
    or [None]. [N] and [Z] are unbounded natural and whole numbers. [x :: rest] is a list that
    starts with [x], and [++] joins lists. [=?] and [<=?] compare numbers. [f a b] calls a
    function, [fun a => ...] makes one, and [_] matches anything. The [Variables] of a [Section] are
    extra first arguments of the functions in it that use them. *)

From Coq Require Export String Bool ZArith List.
From Coq Require Import FMapPositive.
Export ListNotations.
#[global] Open Scope string_scope.
#[global] Open Scope list_scope.
#[global] Open Scope N_scope.

Definition to_list {A} (o : option A) : list A := match o with Some a => [a] | None => [] end.
Definition is_some {A} (o : option A) : bool := match o with Some _ => true | None => false end.
Definition count {A} (l : list A) : N := N.of_nat (length l).

(** The first answer that [f] gives for a member of the list. *)
Fixpoint first {A B} (f : A -> option B) (l : list A) : option B :=
  match l with
  | [] => None
  | a :: rest => match f a with Some b => Some b | None => first f rest end
  end.

(** The list with [f] applied to its member at this index, if there is one. *)
Fixpoint change {A} (index : nat) (f : A -> A) (l : list A) : list A :=
  match l, index with
  | [], _ => []
  | a :: rest, O => f a :: rest
  | a :: rest, S index => a :: change index f rest
  end.

(** A search tree from Coq's library. If a key is listed twice, the first entry counts. *)
Definition table := PositiveMap.t.
Definition table_of {A} (entries : list (positive * A)) : table A :=
  fold_right (fun '(key, a) => PositiveMap.add key a) (PositiveMap.empty A) entries.
Definition get {A} (key : positive) (t : table A) : option A := PositiveMap.find key t.

(** [a == b] tests whether two values of the same type are equal. Coq writes the tests. *)
Class Equality A := equal : forall a b : A, {a = b} + {a <> b}.
Definition equals {A} `{Equality A} (a b : A) : bool := if equal a b then true else false.
Infix "==" := equals (at level 70).

Ltac equality := intros a b; decide equality; apply equal.
#[global] Instance positive_equality : Equality positive := Pos.eq_dec.
#[global] Instance nat_equality : Equality nat := Nat.eq_dec.
#[global] Instance N_equality : Equality N := N.eq_dec.
#[global] Instance Z_equality : Equality Z := Z.eq_dec.
#[global] Instance list_equality A `{Equality A} : Equality (list A) := list_eq_dec equal.
#[global] Instance option_equality A `{Equality A} : Equality (option A). equality. Defined.
