(** What a step of the checker gives: a value and notes, or the id of the rule that is broken.
    The ids are those of docs/checker.md. *)

From Stackproof Require Export Syntax.

(** Whether some step rested on the JVM's leniency towards interfaces, or on an absent class. *)
Record notes := { unproved : bool; assumed : bool }.

(** The [place] of a fault is the class's name, then the method's index, then the offset, as far as
    they apply. *)
Inductive verdict (A : Type) :=
| Accepted (n : notes) (a : A)
| Rejected (rule : string) (place : list N).
Arguments Accepted {A}.
Arguments Rejected {A}.

Definition no_notes := {| unproved := false; assumed := false |}.
Definition accept {A} (a : A) : verdict A := Accepted no_notes a.
Definition reject {A} (rule : string) : verdict A := Rejected rule [].
Definition require (condition : bool) (rule : string) : verdict unit :=
  if condition then accept tt else reject rule.
Definition present {A} (o : option A) (rule : string) : verdict A :=
  match o with Some a => accept a | None => reject rule end.

(** The notes "unproved-interface" and "assumption". *)
Definition unproved_interface := Accepted {| unproved := true; assumed := false |} tt.
Definition assumption := Accepted {| unproved := false; assumed := true |} tt.

(** [x <- step ;; next] goes on with [next] if [step] is accepted, and keeps the notes of both. *)
Definition and_check {A B} (step : verdict A) (next : A -> verdict B) : verdict B :=
  match step with
  | Rejected rule place => Rejected rule place
  | Accepted {| unproved := false; assumed := false |} a => next a
  | Accepted m a =>
      match next a with
      | Rejected rule place => Rejected rule place
      | Accepted n b =>
          Accepted {| unproved := unproved m || unproved n; assumed := assumed m || assumed n |} b
      end
  end.

Declare Scope checker_scope.
Notation "x <- step ;; next" := (and_check step (fun x => next))
  (at level 61, step at next level, right associativity) : checker_scope.
Notation "' x <- step ;; next" := (and_check step (fun x => next))
  (at level 61, x pattern, step at next level, right associativity) : checker_scope.
Notation "step ;; next" := (and_check step (fun _ : unit => next))
  (at level 61, right associativity) : checker_scope.
#[global] Open Scope checker_scope.

Definition located {A} (here : N) (v : verdict A) : verdict A :=
  match v with Rejected rule place => Rejected rule (here :: place) | _ => v end.

Fixpoint for_each {A} (l : list A) (check : A -> verdict unit) : verdict unit :=
  match l with [] => accept tt | a :: rest => check a ;; for_each rest check end.
