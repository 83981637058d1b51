(** What the examples are written with: a few classes, one constant pool, mnemonics for the bytes of
    instructions, and the arithmetic that they need. *)

From Stackproof Require Export Machine.

(** * Names and constants *)

Definition ArithmeticException : name := 10%positive.
Definition Main : name := 11%positive.
Definition Scale : name := 12%positive.
Definition Divider : name := 13%positive.
Definition Rogue : name := 14%positive.
Definition Absent : name := 15%positive.
Definition main : name := 20%positive.
Definition apply : name := 21%positive.
Definition total : name := 22%positive.

Definition int := BaseType Int.
Definition long := BaseType Long.
Definition gives (t : option type) := {| parameters := []; result := t |}.
Definition int_to_int := {| parameters := [int]; result := Some int |}.
Definition method_of c := Build_method_ref (ClassType c).

Definition constants : list (string * constant) := [
  ("Object", ClassConstant (ClassType java_lang_Object));
  ("ArithmeticException", ClassConstant (ClassType ArithmeticException));
  ("Scale", ClassConstant (ClassType Scale));
  ("Divider", ClassConstant (ClassType Divider));
  ("Rogue", ClassConstant (ClassType Rogue));
  ("long[][]", ClassConstant (ArrayType (ArrayType long)));
  ("7", NumberConstant I 7);
  ("7L", NumberConstant L 7);
  ("Object.<init>", Methodref (method_of java_lang_Object init (gives None)));
  ("Divider.<init>", Methodref (method_of Divider init (gives None)));
  ("Rogue.<init>", Methodref (method_of Rogue init (gives None)));
  ("Divider.apply", Methodref (method_of Divider apply int_to_int));
  ("Scale.apply", InterfaceMethodref (method_of Scale apply int_to_int));
  ("Divider.total", Fieldref (Build_field_ref Divider total long));
  ("Rogue.total", Fieldref (Build_field_ref Rogue total long))].

Definition two_bytes (n : Z) : list N := [Z.to_N (n / 256 mod 256); Z.to_N (n mod 256)]%Z.

(** The two bytes of the index of a constant. *)
Definition index (label : string) : list N :=
  flat_map (fun '(n, (l, _)) => if (l =? label)%string then two_bytes n else [])
           (numbered 0 constants).

(** * Instructions. A branch takes its distance in bytes. *)

Definition nop := [0].
Definition aconst_null := [1].
Definition iconst n := [3 + n].
Definition lconst n := [9 + n].
Definition fconst n := [11 + n].
Definition sipush n := 17 :: two_bytes n.
Definition iload n := [26 + n].
Definition lload n := [30 + n].
Definition aload n := [42 + n].
Definition laload := [47].
Definition aaload := [50].
Definition istore n := [59 + n].
Definition lstore n := [63 + n].
Definition astore n := [75 + n].
Definition lastore := [80].
Definition pop_ := [87].
Definition dup := [89].
Definition dup2_x1 := [93].
Definition iadd := [96].
Definition ladd := [97].
Definition idiv := [108].
Definition ineg := [116].
Definition iinc n amount := [132; n; Z.to_N (amount mod 256)].
Definition i2l := [133].
Definition ifeq distance := 153 :: two_bytes distance.
Definition ifge distance := 156 :: two_bytes distance.
Definition goto distance := 167 :: two_bytes distance.
Definition jsr distance := 168 :: two_bytes distance.
Definition ireturn := [172].
Definition lreturn := [173].
Definition return_ := [177].
Definition getfield f := 180 :: index f.
Definition putfield f := 181 :: index f.
Definition invokespecial m := 183 :: index m.
Definition invokeinterface m words := 185 :: index m ++ [words; 0].
Definition new c := 187 :: index c.
Definition newarray_int := [188; 10].
Definition arraylength := [190].
Definition multianewarray t counts := 197 :: index t ++ [counts].

(** Seven bytes that leave an initialised object on the stack. *)
Definition create c := new c ++ dup ++ invokespecial (c ++ ".<init>")%string.

(** * StackMap frames *)

Definition an_int := [1].
Definition an_object c := 7 :: index c.
Definition made_at pc := 8 :: two_bytes pc.
Definition counted (items : list (list N)) := two_bytes (Z.of_nat (length items)) ++ concat items.
Definition frame_at pc locals stack := two_bytes pc ++ counted locals ++ counted stack.

(** * Classes. Each method has four locals, and six words of stack. *)

Definition body (instructions : list (list N)) handlers (frames : list (list N)) : option code :=
  Some {| max_stack := 6; max_locals := 4; bytecode := concat instructions; handlers := handlers;
          frames := StackMap (counted frames) |}.
Definition straight instructions := body instructions [] [].

Definition declare c interface super interfaces fields methods certificate : class :=
  {| major_version := 48; pool := fun n => nth (N.to_nat n) (map snd constants) OtherConstant;
     class_name := c; is_interface := interface; is_final := false; superclass := super;
     interfaces := interfaces; fields := fields; methods := methods; compact := certificate |}.

Definition object := Some java_lang_Object.
Definition constructor instructions := Build_method init (gives None) false (straight instructions).
Definition total_field := Build_field total long false.

(** interface Scale { int apply(int n); }
    class Divider implements Scale { long total; public int apply(int n) { return 60 / n; } } *)
Definition library : list class := [
  declare java_lang_Object false None [] [] [constructor [return_]] None;
  declare java_lang_Throwable false object [] [] [] None;
  declare ArithmeticException false (Some java_lang_Throwable) [] [] [] None;
  declare Scale true object [] [] [Build_method apply int_to_int false None] None;
  declare Divider false object [Scale] [total_field]
    [constructor [aload 0; invokespecial "Object.<init>"; return_];
     Build_method apply int_to_int false (straight [sipush 60; iload 1; idiv; ireturn])] None].

(** The library, and a class Main whose static method main has this result and code. *)
Definition with_main result code certificate : list class :=
  declare Main false object [] [] [Build_method main (gives result) true code] certificate ::
  library.

(** * Running *)

(** The operations that the examples use, on numbers too small to overflow. *)
Definition small_arithmetic (opcode : N) (operands : list Z) : option Z :=
  match opcode, operands with
  | (96 | 97), [b; a] => Some (a + b)%Z
  | 108, [b; a] => if (b =? 0)%Z then None else Some (Z.quot a b)
  | 116, [a] => Some (- a)%Z
  | 133, [a] => Some a
  | 153, [a] => Some (Z.b2z (a =? 0)%Z)
  | 156, [a] => Some (Z.b2z (0 <=? a)%Z)
  | _, _ => None
  end.

(** The VM makes an ArithmeticException at address 0, and calls main. A step changes nothing once
    main has returned, or while the VM is to throw. *)
Definition run_main (result : option type) : list move :=
  [Allocate (Instance ArithmeticException); Call (method_of Main main (gives result)) None []] ++
  repeat (Step 0) 100.

(** The same, for a program that divides by zero once. *)
Definition run_main_and_throw (result : option type) : list move :=
  run_main result ++ [Raise 0%nat] ++ repeat (Step 0) 100.
