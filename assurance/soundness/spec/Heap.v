(** Values and the heap (JVMS 2.2 to 2.7), and what it means for a value to fit a type. *)

From Stackproof Require Export Hierarchy.

Definition address := nat.

(** Each value carries a tag, which a real VM leaves out. The tags are there to detect misuse. *)
Inductive value :=
| Number (k : kind) (n : Z)
| Null
| Ref (a : address)
| Blank (a : address)  (* A reference to an object that still awaits a constructor. *)
| Unset.               (* What a local holds if it was never written, or its value was spoilt. *)

Inductive object := Instance (c : name) | Array (component : type) (length : Z).

(** A field is known by the class that declares it, its name, and its type. *)
Inductive place :=
| StaticField (c : name) (n : name)
| InstanceField (a : address) (c : name) (n : name)
| Element (a : address) (index : Z).

(** An object's address is its position in [objects], and nothing is ever freed. [writes] lists all
    that was stored, the latest first. *)
Record heap := Heap { objects : list object; writes : list (place * type * value) }.

#[global] Instance value_equality : Equality value. equality. Defined.
#[global] Instance place_equality : Equality place. equality. Defined.

Definition is_wide_value (v : value) : bool := match v with Number k _ => wide k | _ => false end.

(** The words that these values take. Values are listed from the top of the stack down, so the
    second word of a long or double comes first. *)
Definition words (values : list value) : list value :=
  flat_map (fun v => if is_wide_value v then [Unset; v] else [v]) values.

Definition has_sort (s : sort) (v : value) : bool :=
  match s, v with
  | Numeric wanted, Number k _ => k == wanted
  | Reference, (Null | Ref _ | Blank _) => true
  | _, _ => false
  end.

Definition default_value (t : type) : value :=
  match t with BaseType b => Number (kind_of b) 0 | _ => Null end.

Definition read (h : heap) (p : place) (t : type) : value :=
  match find (fun '(q, u, _) => (q == p) && (u == t)) (writes h) with
  | Some (_, v) => v
  | None => default_value t
  end.
Definition write (h : heap) (p : place) (t : type) (v : value) : heap :=
  Heap (objects h) ((p, t, v) :: writes h).

(** The address that the next object will get. *)
Definition fresh (h : heap) : address := length (objects h).
Definition allocate (h : heap) (o : object) : heap := Heap (objects h ++ [o]) (writes h).

Definition type_at (h : heap) (a : address) : option type :=
  match nth_error (objects h) a with
  | Some (Instance c) => Some (ClassType c)
  | Some (Array component _) => Some (ArrayType component)
  | None => None
  end.

(** A new array of type [t], with one count for each dimension that is to be filled. *)
Fixpoint make_array (t : type) (counts : list Z) (h : heap) : heap * value :=
  match counts, t with
  | n :: counts, ArrayType component =>
      let fill h' index :=
        let '(h', v) := make_array component counts h' in
        write h' (Element (fresh h) (Z.of_nat index)) component v in
      (fold_left fill (seq 0 (Z.to_nat n)) (allocate h (Array component n)), Ref (fresh h))
  | _, _ => (h, default_value t)
  end.

(** * Two kinds of VM

    On an ordinary VM any object may stand for an interface, and invokeinterface tests its
    receiver. A [strict] VM has no such test, so there it is misuse for a variable of an interface
    type to hold an object that does not implement it.

    [arithmetic] gives the result of an opcode for its operands, from the top of the stack down, or
    [None] for division by zero. A branch is taken if the result is not 0. The theorems hold for
    any such function. *)
Record vm := { loaded : program; strict : bool; arithmetic : N -> list Z -> option Z }.

(** On an ordinary VM, only a class says anything about an object. An absent type may be an
    interface. *)
Fixpoint without_interfaces (P : program) (t : type) : type :=
  match t with
  | BaseType _ => t
  | ClassType c => if names_class P c then t else ClassType java_lang_Object
  | ArrayType component => ArrayType (without_interfaces P component)
  end.

Section Fitting.
Variables (M : vm) (h : heap).

Definition enforced (t : type) : type := if strict M then t else without_interfaces (loaded M) t.

Definition instance_of (a : address) (t : type) : bool :=
  match type_at h a with Some actual => subtype (loaded M) actual t | None => false end.

Definition refers_to (t : type) (v : value) : bool :=
  match v with Null => true | Ref a => instance_of a (enforced t) | _ => false end.

(** Whether a field, element, parameter or result of this type may hold the value. *)
Definition fits (t : type) (v : value) : bool :=
  match t with BaseType b => has_sort (Numeric (kind_of b)) v | _ => refers_to t v end.

End Fitting.
