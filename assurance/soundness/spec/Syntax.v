(** Class files after parsing (JVMS 4), and the instructions in their code (JVMS 6.5). *)

From Stackproof Require Export Basics.

(** * Names and types *)

(** The class reader gives each distinct name of a class or member a number. These are fixed. *)
Definition name := positive.
Definition java_lang_Object : name := 1%positive.
Definition java_lang_Cloneable : name := 2%positive.
Definition java_io_Serializable : name := 3%positive.
Definition java_lang_String : name := 4%positive.
Definition java_lang_Throwable : name := 5%positive.
Definition java_lang_Class : name := 6%positive.
Definition init : name := 7%positive.    (* <init> *)
Definition clinit : name := 8%positive.  (* <clinit> *)

(** JVMS 4.3.2 and 4.3.3. A [ClassType] may name an interface. A void method has no result. *)
Inductive base := Boolean | Byte | Char | Short | Int | Long | Float | Double.
Inductive type := BaseType (b : base) | ClassType (c : name) | ArrayType (component : type).
Record descriptor := { parameters : list type; result : option type }.

(** The computational types of JVMS 2.11.1. A long or double is wide: it takes two words. *)
Inductive kind := I | L | F | D.
Inductive sort := Numeric (k : kind) | Reference.

Definition kind_of (b : base) : kind :=
  match b with Long => L | Float => F | Double => D | _ => I end.
Definition wide (k : kind) : bool := match k with L | D => true | I | F => false end.
Definition sort_of (t : type) : sort :=
  match t with BaseType b => Numeric (kind_of b) | _ => Reference end.
Fixpoint dimensions (t : type) : nat :=
  match t with ArrayType component => S (dimensions component) | _ => O end.

#[global] Instance base_equality : Equality base. equality. Defined.
#[global] Instance type_equality : Equality type. equality. Defined.
#[global] Instance descriptor_equality : Equality descriptor. equality. Defined.
#[global] Instance kind_equality : Equality kind. equality. Defined.
#[global] Instance sort_equality : Equality sort. equality. Defined.

(** * Classes *)

Record field_ref := { field_owner : name; field_ref_name : name; field_ref_type : type }.
Record method_ref := { method_owner : type; method_ref_name : name; method_ref_type : descriptor }.

(** A constant, with the constants that it refers to filled in. A floating-point number is its
    bits. Only certificates use a [NameAndType], for the field's type or the method's result. *)
Inductive constant :=
| NumberConstant (k : kind) (n : Z)
| StringConstant
| ClassConstant (t : type)
| Fieldref (r : field_ref)
| Methodref (r : method_ref)
| InterfaceMethodref (r : method_ref)
| NameAndType (t : option type)
| OtherConstant.

(** A handler with no [catch_type] catches everything. *)
Record handler := { start_pc : N; end_pc : N; handler_pc : N; catch_type : option type }.

(** The bytes of the attribute that holds a method's frames. The machine never looks at them. *)
Inductive stack_map :=
| NoMap | StackMap (body : list N) | Sparse (body : list N) | StackMapTable (body : list N).

Record code := {
  max_stack : N; max_locals : N; bytecode : list N; handlers : list handler; frames : stack_map }.

Record field := { field_name : name; field_type : type; field_static : bool }.

(** A method with no code is native or abstract. So are all methods of the platform's classes. *)
Record method := {
  method_name : name; method_type : descriptor; method_static : bool; method_code : option code }.

Record class := {
  major_version : N;
  pool : N -> constant;
  class_name : name;
  is_interface : bool;
  is_final : bool;
  superclass : option name;
  interfaces : list name;
  fields : list field;
  methods : list method;
  compact : option (list N)  (* The bytes of the class's compact certificate. *)
}.

(** * Instructions

    Opcodes that differ only in a type, a constant or an arithmetic operation are one instruction
    here. Decode.v says which. Operands are listed from the top of the stack down, and targets are
    offsets from the start of the code. *)

Inductive invocation := Static | Virtual | Special | Interface.

Inductive instruction :=
| Nop
| PushNull
| PushNumber (k : kind) (n : Z)
| PushObject (c : name)                                     (* ldc of a string or class *)
| Compute (opcode : N) (operands : list kind) (gives : kind) (* iadd to lxor, i2l to dcmpg *)
| Load (s : sort) (index : N)
| Store (s : sort) (index : N)
| Increment (index : N) (amount : Z)
| Pop (words : nat)
| Dup (words under : nat)
| Swap
| If (opcode : N) (operands : list sort) (target : N)
| Goto (target : N)
| Switch (cases : list (Z * N)) (default : N)
| Return (s : option sort)
| Throw
| NewArray (t : type) (counts : nat)                        (* [t] is the whole array's type. *)
| ArrayLoad (element : option base)                         (* [None] for aaload *)
| ArrayStore (element : option base)
| ArrayLength
| New (c : name)
| GetStatic (r : field_ref)
| PutStatic (r : field_ref)
| GetField (r : field_ref)
| PutField (r : field_ref)
| Invoke (how : invocation) (r : method_ref)
| Construct (r : method_ref)                                (* invokespecial of <init> *)
| CheckCast (t : type)
| InstanceOf (t : type)
| Monitor                                                   (* monitorenter and monitorexit *)
| Illegal (rule : string).                                  (* jsr, ret, and malformed code *)

(** Whether an array load or store suits arrays of this component type. baload and bastore serve
    both bytes and booleans. *)
Definition holds (element : option base) (component : type) : bool :=
  match element, component with
  | Some Byte, BaseType Boolean => true
  | Some a, BaseType b => a == b
  | None, (ClassType _ | ArrayType _) => true
  | _, _ => false
  end.

(** The type of the value that an array store takes from the stack. *)
Definition stored_type (element : option base) : type :=
  match element with Some b => BaseType b | None => ClassType java_lang_Object end.

(** JVMS 2.9. Each constructor but Object's must call another on this. *)
Definition is_initialiser (n : name) : bool := (n == init) || (n == clinit).
Definition must_call_super (k : class) (m : method) : bool :=
  (method_name m == init) && negb (class_name k == java_lang_Object).
