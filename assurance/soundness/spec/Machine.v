(** Runs of a program: the call stack, exceptions (JVMS 2.10), and the platform's part.

    The platform is all that is not bytecode: the VM itself, and each method that has no code. It
    is not modelled in detail. It may do anything that respects the declared types, and a run is a
    list of such moves, so the theorems cover whatever it really does. *)

From Stackproof Require Export Instructions.

(** [calls] starts with the method that is running. *)
Record machine := Machine { memory : heap; calls : list activation }.

Inductive move :=
  (** The running method executes one instruction. Only a call uses [skipped]: see [execute]. *)
| Step (skipped : nat)
  (** The VM steps in between two instructions, to run a class initialiser, say, or to throw an
      error of its own. If it returns, the method goes on. *)
| Interrupt
  (** The rest are for when the platform is running. Arguments are listed from the last. *)
| Allocate (o : object)
| Write (p : place) (t : type) (v : value)
| Call (r : method_ref) (receiver : option address) (arguments : list value)
| Finish (results : list value)
| Raise (a : address).

Section Runs.
Variable M : vm.

(** * The end of a call *)

(** Replaces each reference to the object that a constructor was called on. *)
Definition settle (building : option address) (becomes : address -> value) :=
  map (fun v => match v with Blank a => if building == Some a then becomes a else v | _ => v end).

(** If the constructor returns, the object is initialised. *)
Definition resume (f : frame) (next : N) (building : option address) (results : list value) :=
  Frame (running f) next (settle building Ref (locals f)) (results ++ settle building Ref (stack f))
        (if unbuilt f == building then None else unbuilt f).

(** If it throws, the object may be half made, and can never be used. *)
Definition abandon (f : frame) (building : option address) : frame :=
  Frame (running f) (pc f) (settle building (fun _ => Unset) (locals f)) [] (unbuilt f).

Definition return_to (callers : list activation) (results : list value) : list activation :=
  match callers with
  | Calling f next building :: rest => Running (resume f next building results) :: rest
  | Platform owes _ :: rest => Platform owes results :: rest
  | _ => callers
  end.

(** The frame at the first of its handlers that takes the exception. *)
Definition catch (h : heap) (a : address) (f : frame) : option frame :=
  let takes handler :=
    covers (pc f) handler && forallb (instance_of M h a) (to_list (catch_type handler)) in
  option_map (fun handler => Frame (running f) (handler_pc handler) (locals f) [Ref a] (unbuilt f))
             (find takes (handlers (this_code (running f)))).

Fixpoint unwind (h : heap) (a : address) (calls : list activation) : list activation :=
  let try f rest :=
    match catch h a f with Some f => Running f :: rest | None => unwind h a rest end in
  match calls with
  | Running f :: rest => try f rest
  | Calling f _ building :: rest => try (abandon f building) rest
  | Platform owes _ :: rest => Platform owes [Ref a] :: rest
  | [] => []
  end.

(** * One move *)

(** Where an instruction raises an exception, the VM steps in to make and throw it. *)
Definition step (skipped : nat) (h : heap) (f : frame) (callers : list activation) :
  outcome machine :=
  match execute_next M h skipped f with
  | Done (Continues h f) => Done (Machine h (Running f :: callers))
  | Done (Calls caller callee) => Done (Machine h (callee :: caller :: callers))
  | Done (Returns results) => Done (Machine h (return_to callers results))
  | Done (Throws a) => Done (Machine h (unwind h a (Running f :: callers)))
  | Raises _ => Done (Machine h (Platform None [] :: Running f :: callers))
  | Wrong why => Wrong why
  end.

Fixpoint all_fit (h : heap) (types : list type) (values : list value) : bool :=
  match types, values with
  | [], [] => true
  | t :: types, v :: values => fits M h t v && all_fit h types values
  | _, _ => false
  end.

(** This is the assumption that the platform keeps to descriptors: a move that would break one
    changes nothing. [callers] are below the platform's activation. *)
Definition platform_move (s : machine) (owes : option type) (callers : list activation) (m : move)
  : outcome machine :=
  let h := memory s in
  let provided (allowed : bool) next := if allowed then next else Done s in
  match m with
  | Allocate o => Done (Machine (allocate h o) (calls s))
  | Write p t v => provided (fits M h t v) (Done (Machine (write h p t v) (calls s)))
  | Call r receiver arguments =>
      let owner := class_of (method_owner r) in
      provided (all_fit h (rev (parameters (method_ref_type r))) arguments &&
                forallb (refers_to M h (ClassType owner)) (map Ref (to_list receiver)))
        match call M h (superclasses (loaded M) owner) r receiver arguments with
        | Done callee => Done (Machine h (callee :: calls s))
        | Raises _ => Done s
        | Wrong why => Wrong why
        end
  | Finish results =>
      provided (all_fit h (to_list owes) results) (Done (Machine h (return_to callers results)))
  | Raise a =>
      provided (refers_to M h (ClassType java_lang_Throwable) (Ref a))
               (Done (Machine h (unwind h a callers)))
  | Step _ | Interrupt => Done s
  end.

(** A move out of turn changes nothing. *)
Definition make_move (s : machine) (m : move) : outcome machine :=
  match calls s, m with
  | Running f :: callers, Step skipped => step skipped (memory s) f callers
  | Running _ :: _, Interrupt => Done (Machine (memory s) (Platform None [] :: calls s))
  | Platform owes _ :: callers, _ => platform_move s owes callers m
  | Calling _ _ _ :: _, _ => Wrong NoInstruction
  | _, _ => Done s
  end.

Fixpoint run_from (s : machine) (moves : list move) : outcome machine :=
  match moves with
  | [] => Done s
  | m :: moves => do s := make_move s m; run_from s moves
  end.

(** A run starts in the VM, with an empty heap. The VM may then call any methods, in any order. *)
Definition run : list move -> outcome machine := run_from (Machine (Heap [] []) [Platform None []]).

End Runs.
