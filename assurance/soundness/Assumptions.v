(** Prints each theorem, and all that its proof takes for granted. `make soundness` demands that
    this be nothing, for which Coq's words are "Closed under the global context". *)

From Stackproof Require Import Theorems.

Check type_safety : accepted_programs_are_safe.
Print Assumptions type_safety.

Check interface_safety : proved_interfaces_need_no_test.
Print Assumptions interface_safety.
