(** What is proved. Theorems.v shows that each of these holds. *)

From Stackproof Require Export Machine Checker.

Definition ordinary_vm (classes : list class) arithmetic : vm :=
  {| loaded := program_of classes; strict := false; arithmetic := arithmetic |}.

Definition strict_vm (classes : list class) arithmetic : vm :=
  {| loaded := program_of classes; strict := true; arithmetic := arithmetic |}.

Definition never_goes_wrong (M : vm) : Prop :=
  forall (moves : list move) (why : misuse), run M moves <> Wrong why.

(** If the checker accepts a program with no assumption, no run goes wrong. *)
Definition accepted_programs_are_safe : Prop :=
  forall classes (any : bool) arithmetic,
    check classes = Accepted {| unproved := any; assumed := false |} tt ->
    never_goes_wrong (ordinary_vm classes arithmetic).

(** The next instruction is invokeinterface of [r], and the object under its arguments is at [a]. *)
Definition invokes_interface (s : machine) (r : method_ref) (a : address) : Prop :=
  exists f callers next,
    calls s = Running f :: callers /\
    fetch (running f) (pc f) = Some (Invoke Interface r, next) /\
    nth_error (stack f) (length (parameters (method_ref_type r))) = Some (Ref a).

(** If it also finds no unproved use, no run goes wrong on a VM that leaves out the test in
    invokeinterface, and each receiver there implements its interface. *)
Definition proved_interfaces_need_no_test : Prop :=
  forall classes arithmetic,
    check classes = Accepted {| unproved := false; assumed := false |} tt ->
    let M := strict_vm classes arithmetic in
    never_goes_wrong M /\
    forall moves s r a,
      run M moves = Done s -> invokes_interface s r a ->
      instance_of M (memory s) a (method_owner r) = true.
