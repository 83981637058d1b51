(** Verification types, states, and when one may stand for another (JVMS 4.10.1.2 to 4.10.1.4). *)

From Stackproof Require Export Hierarchy Verdict.

(** The [site] of an uninitialised object is the offset of its new, or [None] for this. A long or
    double takes two slots, of which the second is top. *)
Inductive vtype := VTop | VNumber (k : kind) | VNull | VUninit (site : option N) | VRef (t : type).

#[global] Instance vtype_equality : Equality vtype. equality. Defined.

(** The stack is listed from its top down. [this_uninit] is flagThisUninit. *)
Record state := State { local_types : list vtype; stack_types : list vtype; this_uninit : bool }.

Definition VInt := VNumber I.
Definition VClass (c : name) := VRef (ClassType c).
Definition vtype_of (t : type) : vtype :=
  match t with BaseType b => VNumber (kind_of b) | _ => VRef t end.
Definition is_wide (t : vtype) : bool := match t with VNumber k => wide k | _ => false end.

Definition is_of_sort (s : sort) (t : vtype) : bool :=
  match s, t with
  | Numeric wanted, VNumber k => k == wanted
  | Reference, (VNull | VUninit _ | VRef _) => true
  | _, _ => false
  end.

(** The slots that values of these types take on a stack. *)
Definition slots (types : list vtype) : list vtype :=
  flat_map (fun t => if is_wide t then [VTop; t] else [t]) types.

(** Fills up the locals with top. *)
Definition padded (c : code) (locals : list vtype) : list vtype :=
  locals ++ repeat VTop (N.to_nat (max_locals c) - length locals).

Section Assignability.
Variable P : program.

(** For a class [c] that is not known to have [d] as a supertype. *)
Definition assignable_with_note (c d : name) (rule : string) : verdict unit :=
  match lookup P d with
  | None => assumption
  | Some target =>
      let above := if is_interface target then supertypes P c else superclasses P c in
      if negb (is_final target) && negb (forallb (fun a => is_some (lookup P a)) above)
      then assumption
      else if is_interface target then unproved_interface
      else reject rule
  end.

Fixpoint type_assignable (s t : type) (rule : string) : verdict unit :=
  match s, t with
  | ArrayType s, ArrayType t => type_assignable s t rule
  | ClassType c, ClassType d => if subtype P s t then accept tt else assignable_with_note c d rule
  | _, _ => require (subtype P s t) rule
  end.

Definition assignable (found expected : vtype) (rule : string) : verdict unit :=
  if found == expected then accept tt else
  match found, expected with
  | _, VTop | VNull, VRef _ => accept tt
  | VRef s, VRef t => type_assignable s t rule
  | _, _ => reject rule
  end.

Fixpoint all_assignable (found expected : list vtype) : verdict unit :=
  match found, expected with
  | [], [] => accept tt
  | a :: found, b :: expected => assignable a b "frame-mismatch" ;; all_assignable found expected
  | _, _ => reject "stack-height"
  end.

Definition state_assignable (s frame : state) : verdict unit :=
  all_assignable (local_types s) (local_types frame) ;;
  all_assignable (stack_types s) (stack_types frame) ;;
  require (implb (this_uninit s) (this_uninit frame)) "frame-mismatch".

End Assignability.
