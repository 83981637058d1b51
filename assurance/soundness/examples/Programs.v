(** Small programs, safe and unsafe. Examples.v computes what the checker and the machine make of
    them. Comments give the offsets that branches and frames refer to. *)

From Stackproof Require Export Assembly.

(** * Safe programs *)

(** Scale s = new Divider(); int sum = 0;
    for (int i = 3; i >= 0; i--)
        try { sum += s.apply(i); } catch (ArithmeticException e) { sum += 1000; }
    return sum; *)
Definition summing (frames : list (list N)) := body
  [create "Divider"; astore 0; iconst 0; istore 1; iconst 3; istore 2; goto 26;
   (* 15 *) iload 1; aload 0; iload 2; invokeinterface "Scale.apply" 2; iadd; istore 1;
   (* 25 *) goto 10;
   (* 28 *) pop_; iload 1; sipush 1000; iadd; istore 1;
   (* 35 *) iinc 2 (-1);
   (* 38 *) iload 2; ifge (-24); iload 1; ireturn]
  [Build_handler 15 25 28 (Some (ClassType ArithmeticException))] frames.

Definition sum_with_stackmap :=
  let locals := [an_object "Scale"; an_int; an_int] in
  with_main (Some int)
    (summing [frame_at 15 locals []; frame_at 28 locals [an_object "ArithmeticException"];
              frame_at 35 locals []; frame_at 38 locals []]) None.

(** The whole certificate is one byte: an entry at the loop's head. *)
Definition sum_with_compact := with_main (Some int) (summing []) (Some [9 + 15]).

(** long[][] a = new long[2][3]; a[1][2] = 40;
    return (new Divider().total = 1L) + 1L + a[1][2] + a[0][2]; *)
Definition wide_values := with_main (Some long) (straight
  [iconst 2; iconst 3; multianewarray "long[][]" 2; astore 0;
   aload 0; iconst 1; aaload; iconst 2; sipush 40; i2l; lastore;
   create "Divider"; astore 1; aload 1; lconst 1; dup2_x1; putfield "Divider.total"; lstore 2;
   lload 2; aload 1; getfield "Divider.total"; ladd;
   aload 0; iconst 1; aaload; iconst 2; laload; ladd;
   aload 0; iconst 0; aaload; iconst 2; laload; ladd; lreturn]) None.

(** * Programs that are accepted with a note *)

Definition plain instructions := with_main None (straight instructions) None.

(** A mere Object is the receiver of invokeinterface. *)
Definition object_as_interface :=
  plain [create "Object"; iconst 1; invokeinterface "Scale.apply" 2; return_].

(** A class with an absent superclass is used as a Divider. *)
Definition absent_superclass :=
  declare Rogue false (Some Absent) [] [] [Build_method init (gives None) false None] None ::
  plain [create "Rogue"; getfield "Divider.total"; return_].

(** * Unsafe programs *)

Record unsafe := Unsafe { goes_wrong_by : misuse; breaks : string; classes : list class }.

Definition framed instructions handlers frames :=
  with_main None (body instructions handlers frames) None.
Definition compacted instructions certificate :=
  with_main None (straight instructions) (Some certificate).

(** main creates a Rogue, whose constructor has this code. *)
Definition rogue instructions := declare Rogue false object [] [] [constructor instructions] None.
Definition with_rogue instructions := rogue instructions :: plain [create "Rogue"; return_].

(** ** Control *)

Definition runs_off_the_end := Unsafe NoInstruction "falls-off-end" (plain [nop]).

Definition jumps_into_an_instruction := Unsafe NoInstruction "branch-target"
  (compacted [iconst 0; ifeq 4; (* 4 *) sipush 0; return_] []).

Definition calls_a_subroutine := Unsafe IllegalInstruction "subroutine" (plain [jsr 3; return_]).

Definition returns_from_void := Unsafe WrongReturn "return-type" (plain [iconst 0; ireturn]).

(** ** The stack and the locals *)

Definition pops_nothing := Unsafe StackUnderflow "stack-underflow" (plain [ineg; return_]).

Definition pushes_too_much := Unsafe StackOverflow "stack-overflow"
  (plain [lconst 0; lconst 0; lconst 0; iconst 0; return_]).

Definition negates_a_float_as_int :=
  Unsafe WrongOperand "operand-type" (plain [fconst 0; ineg; return_]).

Definition pops_half_a_long := Unsafe SplitValue "split-value" (plain [lconst 0; pop_; return_]).

Definition stores_past_the_locals :=
  Unsafe NoSuchLocal "local-index" (plain [lconst 0; lstore 3; return_]).

Definition loads_an_unset_local := Unsafe WrongLocal "local-type" (plain [iload 0; return_]).

Definition loads_a_spoilt_long := Unsafe WrongLocal "local-type"
  (plain [lconst 0; lstore 0; iconst 0; istore 1; lload 0; return_]).

(** ** Arrays and objects *)

Definition forges_a_pointer :=
  Unsafe WrongArray "operand-type" (plain [sipush 4096; arraylength; return_]).

Definition reads_ints_as_objects := Unsafe WrongArray "operand-type"
  (plain [iconst 1; newarray_int; iconst 0; aaload; return_]).

Definition fills_too_many_dimensions := Unsafe WrongArray "array-dimensions"
  (plain [iconst 1; iconst 1; iconst 1; multianewarray "long[][]" 3; return_]).

Definition reads_a_missing_field := Unsafe WrongReceiver "operand-type"
  (plain [create "Object"; getfield "Divider.total"; return_]).

Definition borrows_a_method := Unsafe WrongReceiver "special-target"
  (with_rogue [aload 0; invokespecial "Object.<init>"; aload 0; iconst 1;
               invokespecial "Divider.apply"; return_]).

(** Any object may pass for an interface, so an interface must have no instance field. *)
Definition reads_a_field_of_an_interface := Unsafe WrongReceiver "class-structure"
  (declare Rogue true object [] [total_field] [] None ::
   plain [create "Object"; getfield "Rogue.total"; return_]).

(** ** Initialisation *)

Definition uses_a_blank_object := Unsafe BlankObject "operand-type"
  (plain [new "Divider"; getfield "Divider.total"; return_]).

Definition skips_a_constructor := Unsafe WrongConstructor "init-target"
  (plain [new "Divider"; invokespecial "Object.<init>"; return_]).

Definition constructs_twice := Unsafe WrongConstructor "init-target"
  (plain [create "Divider"; invokespecial "Divider.<init>"; return_]).

Definition never_calls_super := Unsafe NoSuperCall "init-required" (with_rogue [return_]).

(** The constructor throws, and the handler takes up the half-made object. *)
Definition revives_a_half_made_object := Unsafe WrongLocal "frame-mismatch"
  (rogue [aload 0; invokespecial "Object.<init>"; iconst 1; iconst 0; idiv; return_] ::
   framed [new "Rogue"; dup; astore 0; (* 5 *) invokespecial "Rogue.<init>"; (* 8 *) return_;
           (* 9 *) aload 0; invokespecial "Rogue.<init>"; return_]
          [Build_handler 5 8 9 (Some (ClassType ArithmeticException))]
          [frame_at 9 [made_at 0] [an_object "ArithmeticException"]]).

(** ** Certificates that lie *)

Definition frame_calls_an_int_an_object := Unsafe WrongLocal "frame-mismatch"
  (framed [iconst 0; istore 0; (* 2 *) aload 0; return_] [] [frame_at 2 [an_object "Divider"] []]).

Definition branch_has_no_frame := Unsafe WrongLocal "frame-missing"
  (framed [iconst 0; ifeq 5; iconst 0; istore 0; (* 6 *) iload 0; return_] [] []).

Definition loop_grows_the_stack := Unsafe StackOverflow "stack-height"
  (framed [(* 0 *) iconst 0; goto (-1)] [] [frame_at 0 [] []]).

Definition handler_expects_an_unset_local := Unsafe WrongLocal "frame-mismatch"
  (framed [(* 0 *) iconst 1; iconst 0; idiv; istore 0; (* 4 *) return_; (* 5 *) iload 0; return_]
          [Build_handler 0 4 5 (Some (ClassType ArithmeticException))]
          [frame_at 5 [an_int] [an_object "ArithmeticException"]]).

(** The certificate has an entry at 2, and patches slot 0 to null. *)
Definition patch_calls_an_int_null := Unsafe WrongLocal "frame-mismatch"
  (compacted [iconst 0; istore 0; (* 2 *) aload 0; return_] [9 + 2; 5; 0]).

Definition merge_of_int_and_unset := Unsafe WrongLocal "local-type"
  (compacted [iconst 0; ifeq 5; iconst 0; istore 0; (* 6 *) iload 0; return_] []).

Definition loop_changes_a_local := Unsafe WrongLocal "frame-mismatch"
  (compacted [iconst 0; istore 0; (* 2 *) iload 0; pop_; aconst_null; astore 0; goto (-4)] [9 + 2]).

Definition unsafe_programs : list unsafe := [
  runs_off_the_end; jumps_into_an_instruction; calls_a_subroutine; returns_from_void;
  pops_nothing; pushes_too_much; negates_a_float_as_int; pops_half_a_long; stores_past_the_locals;
  loads_an_unset_local; loads_a_spoilt_long;
  forges_a_pointer; reads_ints_as_objects; fills_too_many_dimensions; reads_a_missing_field;
  borrows_a_method; reads_a_field_of_an_interface;
  uses_a_blank_object; skips_a_constructor; constructs_twice; never_calls_super;
  revives_a_half_made_object;
  frame_calls_an_int_an_object; branch_has_no_frame; loop_grows_the_stack;
  handler_expects_an_unset_local; patch_calls_an_int_null; merge_of_int_and_unset;
  loop_changes_a_local].
