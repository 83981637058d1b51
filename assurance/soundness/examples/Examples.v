(** The theorems are not vacuous: the checker accepts real programs, the machine runs them, and it
    does go wrong on unsafe ones. Coq checks each claim by computing both sides. *)

From Stackproof Require Import Statements Programs.

(** What main returns to the VM. *)
Definition answer (M : vm) (moves : list move) : option (list value) :=
  match run M moves with
  | Done (Machine _ [Platform _ received]) => Some received
  | _ => None
  end.

Definition accepted_and_gives (classes : list class) (moves : list move) (v : value) : Prop :=
  check classes = Accepted no_notes tt /\
  answer (ordinary_vm classes small_arithmetic) moves = Some [v] /\
  answer (strict_vm classes small_arithmetic) moves = Some [v].

(** A loop, a handler and an interface call: 60/3 + 60/2 + 60/1 + 1000. *)
Example stackmap_program_runs :
  accepted_and_gives sum_with_stackmap (run_main_and_throw (Some int)) (Number I 1110).
Proof. now vm_compute. Qed.

Example compact_program_runs :
  accepted_and_gives sum_with_compact (run_main_and_throw (Some int)) (Number I 1110).
Proof. now vm_compute. Qed.

Example wide_values_run : accepted_and_gives wide_values (run_main (Some long)) (Number L 42).
Proof. now vm_compute. Qed.

(** With suitable operands, each opcode is an instruction of the machine. The exceptions are jsr,
    ret, jsr_w, and 186, which versions 45 to 48 do not use. *)
Definition is_instruction (opcode : N) : bool :=
  let k := declare Main false object [] [] [] None in
  let decodes operands :=
    match read_instruction k 0 (0, opcode :: operands ++ repeat 0 20) with
    | Some (Illegal _, _) | None => false
    | Some _ => true
    end in
  existsb decodes [[]; [10]; [21]; tl (index "7"); index "7"; index "7L"; index "Divider";
                   index "Divider.total"; index "Divider.apply"; index "Scale.apply" ++ [2]].

Example missing_opcodes :
  filter (fun opcode => negb (is_instruction opcode)) (map N.of_nat (seq 0 202))
  = [168; 169; 186; 201].
Proof. vm_compute. reflexivity. Qed.

(** Each unsafe program goes wrong in the way that it names, and is refused by the rule it names. *)
Definition refusal (classes : list class) : option string :=
  match check classes with Rejected rule _ => Some rule | Accepted _ _ => None end.

Example unsafe_programs_go_wrong :
  map (fun p => run (ordinary_vm (classes p) small_arithmetic) (run_main_and_throw None))
      unsafe_programs =
  map (fun p => Wrong (goes_wrong_by p)) unsafe_programs.
Proof. vm_compute. reflexivity. Qed.

Example unsafe_programs_are_refused :
  map (fun p => refusal (classes p)) unsafe_programs =
  map (fun p => Some (breaks p)) unsafe_programs.
Proof. vm_compute. reflexivity. Qed.

Example each_misuse_has_a_program : forall why, In why (map goes_wrong_by unsafe_programs).
Proof. intros []; cbv [map unsafe_programs]; repeat ((left; reflexivity) || right). Qed.

(** The second theorem needs its premise: with an unproved use, a strict VM can go wrong. *)
Example unproved_use_matters :
  check object_as_interface = Accepted {| unproved := true; assumed := false |} tt /\
  run (strict_vm object_as_interface small_arithmetic) (run_main None) = Wrong WrongReceiver.
Proof. now vm_compute. Qed.

(** So does the first: with an assumption, any VM can. The constructor here is native. *)
Example assumption_matters :
  check absent_superclass = Accepted {| unproved := false; assumed := true |} tt /\
  run (ordinary_vm absent_superclass small_arithmetic)
      [Call (method_of Main main (gives None)) None []; Step 0; Step 0; Step 0; Finish []; Step 0]
  = Wrong WrongReceiver.
Proof. now vm_compute. Qed.
