(** What each instruction does, after JVMS 6.5.

    The machine is defensive. Wherever that chapter says that an operand "must" be something, the
    machine tests it, and goes [Wrong] if it is not. It knows nothing of the checker's types or of
    certificates. *)

From Stackproof Require Export Decode Heap.

Inductive misuse :=
| NoInstruction       (* Control is outside the code, or inside an instruction. *)
| IllegalInstruction
| StackUnderflow
| StackOverflow
| WrongOperand        (* An operand has the wrong sort or class. *)
| SplitValue          (* Half of a long or double is moved. *)
| NoSuchLocal
| WrongLocal          (* A local is unset, or holds another sort of value. *)
| WrongArray          (* An operand is no array, or has other elements or too few dimensions. *)
| WrongReceiver       (* The object does not have the method or field. *)
| WrongReturn
| BlankObject         (* An object is used before it is initialised. *)
| WrongConstructor    (* A constructor is of another class, or the object has had one. *)
| NoSuperCall.        (* A constructor returns with this still uninitialised. *)

(** [Raises] is for the exceptions that the JVMS prescribes. They are not misuse. *)
Inductive outcome (A : Type) := Done (a : A) | Raises (exception : string) | Wrong (why : misuse).
Arguments Done {A}.
Arguments Raises {A}.
Arguments Wrong {A}.

(** [do x := step; next] goes on with [next] only if [step] is done. [must test or why; next] goes
    wrong if the test fails, and [unless test throw e; next] raises an exception. *)
Definition and_then {A B} (step : outcome A) (next : A -> outcome B) : outcome B :=
  match step with Done a => next a | Raises e => Raises e | Wrong why => Wrong why end.
Notation "'do' x := step ; next" := (and_then step (fun x => next))
  (at level 200, x pattern, step at level 100, next at level 200).
Notation "'must' test 'or' why ; next" := (if test : bool then next else Wrong why)
  (at level 200, test at level 100, why at level 0, next at level 200).
Notation "'unless' test 'throw' e ; next" := (if test : bool then next else Raises e)
  (at level 200, test at level 100, e at level 0, next at level 200).

(** JVMS 2.6. The stack is listed from its top down. In a constructor, [unbuilt] is the address of
    this until super() or this() has returned. *)
Record frame := Frame {
  running : context; pc : N; locals : list value; stack : list value; unbuilt : option address }.

(** A method that has been invoked and has not yet ended. *)
Inductive activation :=
| Running (f : frame)
  (** It awaits the end of its call, which may be of a constructor on the object [building]. *)
| Calling (f : frame) (next : N) (building : option address)
  (** Code of the platform or of the VM itself. It [owes] a result of this type. What its latest
      call returned or threw is [received]. *)
| Platform (owes : option type) (received : list value).

Inductive effect :=
| Continues (h : heap) (f : frame)
| Calls (caller callee : activation)
| Returns (results : list value)
| Throws (a : address).

Section Instructions.
Variables (M : vm) (h : heap).
Notation P := (loaded M).

(** * Operands *)

Definition pop (suits : value -> bool) (why : misuse) (stack : list value) :=
  match stack with
  | [] => Wrong StackUnderflow
  | v :: rest =>
      if suits v then Done (v, rest) else Wrong match v with Blank _ => BlankObject | _ => why end
  end.

(** Pops one value for each of the things wanted. *)
Fixpoint pop_each {A} (suits : A -> value -> bool) (wanted : list A) (stack : list value) :=
  match wanted with
  | [] => Done ([], stack)
  | a :: wanted =>
      do (v, rest) := pop (suits a) WrongOperand stack;
      do (values, rest) := pop_each suits wanted rest;
      Done (v :: values, rest)
  end.

Definition pop_int := pop (has_sort (Numeric I)) WrongOperand.
Definition pop_value (t : type) := pop (fits M h t) WrongOperand.
Definition pop_parameters (r : method_ref) :=
  pop_each (fits M h) (rev (parameters (method_ref_type r))).

(** Pops an initialised object of this type, which may not be null. *)
Definition pop_address (t : type) (why : misuse) (stack : list value) :=
  do (v, rest) := pop (refers_to M h t) why stack;
  match v with Ref a => Done (a, rest) | _ => Raises "NullPointerException" end.

(** The values in the top [n] words. All forms of pop, dup and swap differ only in how many. *)
Fixpoint pop_words (n : nat) (stack : list value) : outcome (list value * list value) :=
  match n, stack with
  | O, _ => Done ([], stack)
  | _, [] => Wrong StackUnderflow
  | S fewer, v :: rest =>
      do (values, rest) := match is_wide_value v, fewer with
                           | false, _ => pop_words fewer rest
                           | true, S fewer => pop_words fewer rest
                           | true, O => Wrong SplitValue
                           end;
      Done (v :: values, rest)
  end.

(** The bits of a value, for arithmetic and comparisons. *)
Definition bits (v : value) : Z :=
  match v with Number _ n => n | Ref a | Blank a => Z.of_nat (S a) | Null | Unset => 0 end.

Definition compute (opcode : N) (operands : list value) : outcome Z :=
  match arithmetic M opcode (map bits operands) with
  | Some n => Done n
  | None => Raises "ArithmeticException"
  end.

(** * Locals (JVMS 2.6.1) *)

Definition load (s : sort) (index : N) (locals : list value) : outcome value :=
  match nth_error locals (N.to_nat index) with
  | Some v => must has_sort s v or WrongLocal; Done v
  | None => Wrong NoSuchLocal
  end.

(** A long or double takes the next local too, and a store to that one invalidates it. *)
Definition store (index : nat) (v : value) (locals : list value) : outcome (list value) :=
  must ((if is_wide_value v then S index else index) <? length locals)%nat or NoSuchLocal;
  let spoil before := if is_wide_value before then Unset else before in
  let locals := match index with S before => change before spoil locals | O => locals end in
  let locals := if is_wide_value v then change (S index) (fun _ => Unset) locals else locals in
  Done (change index (fun _ => v) locals).

(** * Arrays and fields *)

(** Gives the array's address, component type and length. *)
Definition pop_array_object (stack : list value) :=
  do (a, rest) := pop_address (ClassType java_lang_Object) WrongArray stack;
  match nth_error (objects h) a with
  | Some (Array component length) => Done (a, component, length, rest)
  | _ => Wrong WrongArray
  end.

(** Pops an index and an array. Gives the place of the element, and its type. *)
Definition pop_place (element : option base) (stack : list value) :=
  do (index, rest) := pop_int stack;
  do (a, component, length, rest) := pop_array_object rest;
  must holds element component or WrongArray;
  unless ((0 <=? bits index) && (bits index <? length))%Z throw "ArrayIndexOutOfBoundsException";
  Done (Element a (bits index), component, rest).

(** bastore, castore and sastore keep only the low bits. *)
Definition truncated (component : type) (v : value) : value :=
  match component, v with
  | BaseType Boolean, Number k n => Number k (n mod 2)
  | BaseType Byte, Number k n => Number k ((n + 128) mod 256 - 128)
  | BaseType Char, Number k n => Number k (n mod 65536)
  | BaseType Short, Number k n => Number k ((n + 32768) mod 65536 - 32768)
  | _, _ => v
  end.

(** The class that declares a field. *)
Definition field_holder (r : field_ref) (static : bool) : outcome name :=
  match resolve_field P r with
  | Some (c, f) => unless eqb (field_static f) static throw "IncompatibleClassChangeError"; Done c
  | None => Raises "NoSuchFieldError"
  end.

Definition static_place (r : field_ref) : outcome place :=
  do c := field_holder r true; Done (StaticField c (field_ref_name r)).

Definition instance_place (r : field_ref) (a : address) : outcome place :=
  do c := field_holder r false;
  must instance_of M h a (ClassType c) or WrongReceiver;
  Done (InstanceField a c (field_ref_name r)).

(** * Calls *)

(** The methods of an array are those of Object. *)
Definition class_of (t : type) : name := match t with ClassType c => c | _ => java_lang_Object end.

(** Starts the method [r] of the first of these classes that has it. *)
Definition call (classes : list name) (r : method_ref) (receiver : option address)
    (arguments : list value) : outcome activation :=
  match find_method P classes r with
  | None => Raises "NoSuchMethodError"
  | Some (k, m) =>
      unless xorb (method_static m) (is_some receiver) throw "IncompatibleClassChangeError";
      must forallb (refers_to M h (ClassType (class_name k))) (map Ref (to_list receiver))
        or WrongReceiver;
      match method_code m with
      | None => Done (Platform (result (method_type m)) [])
      | Some c =>
          let this := map (if must_call_super k m then Blank else Ref) (to_list receiver) in
          let given := rev (words (arguments ++ this)) in
          must count given <=? max_locals c or NoSuchLocal;
          let locals := given ++ repeat Unset (N.to_nat (max_locals c) - length given) in
          Done (Running (Frame (context_of k m c) 0 locals []
                               (if must_call_super k m then receiver else None)))
      end
  end.

Definition classes_of_object (a : address) : list name :=
  flat_map (fun t => superclasses P (class_of t)) (to_list (type_at h a)).

(** Pops the receiver, if there is one, and gives the classes in which to look for the method. *)
Definition dispatch (x : context) (how : invocation) (owner : type) (stack : list value) :=
  match how with
  | Static => Done (None, superclasses P (class_of owner), stack)
  | Virtual =>
      do (a, rest) := pop_address owner WrongReceiver stack;
      unless names_class P (class_of owner) throw "IncompatibleClassChangeError";
      Done (Some a, classes_of_object a, rest)
  | Interface =>
      do (a, rest) := pop_address owner WrongReceiver stack;
      unless names_interface P (class_of owner) throw "IncompatibleClassChangeError";
      unless strict M || instance_of M h a owner throw "IncompatibleClassChangeError";
      Done (Some a, classes_of_object a, rest)
  | Special =>
      do (a, rest) := pop_address (ClassType (this_name x)) WrongReceiver stack;
      must refers_to M h owner (Ref a) or WrongReceiver;
      unless names_class P (class_of owner) throw "IncompatibleClassChangeError";
      let ours := superclasses P (this_name x) in
      Done (Some a, if class_of owner == this_name x then ours else tl ours, rest)
  end.

(** JVMS 4.9.2. A new object takes a constructor of its own class. Within a constructor, this takes
    one of the current class or of its direct superclass. *)
Definition may_construct (f : frame) (a : address) (owner : type) : bool :=
  let x := running f in
  if unbuilt f == Some a
  then existsb (equals owner) (map ClassType (this_name x :: to_list (superclass (this_class x))))
  else type_at h a == Some owner.

(** * One instruction, which ends at the offset [next]

    Which inherited method a call selects rests on access control, and for invokespecial on the flag
    ACC_SUPER. The machine has neither. Its search may pass over any number of classes, [skipped],
    so it can select whatever a real VM does. *)

Definition execute (skipped : nat) (f : frame) (i : instruction) (next : N) : outcome effect :=
  let '(Frame x pc locals stack unbuilt) := f in
  let go_on h stack := Done (Continues h (Frame x next locals stack unbuilt)) in
  let jump target stack := Done (Continues h (Frame x target locals stack unbuilt)) in
  let set locals stack := Done (Continues h (Frame x next locals stack unbuilt)) in
  let await building stack callee :=
    Done (Calls (Calling (Frame x pc locals stack unbuilt) next building) callee) in
  match i with
  | Nop => go_on h stack
  | PushNull => go_on h (Null :: stack)
  | PushNumber k n => go_on h (Number k n :: stack)
  | PushObject c => await None stack (Platform (Some (ClassType c)) [])  (* The VM supplies it. *)
  | Compute opcode kinds k =>
      do (operands, rest) := pop_each has_sort (map Numeric kinds) stack;
      do n := compute opcode operands;
      go_on h (Number k n :: rest)

  | Load s index => do v := load s index locals; go_on h (v :: stack)
  | Store s index =>
      do (v, rest) := pop (has_sort s) WrongOperand stack;
      do locals := store (N.to_nat index) v locals;
      set locals rest
  | Increment index amount =>
      do v := load (Numeric I) index locals;
      do n := compute 96 [Number I amount; v];  (* iadd *)
      set (change (N.to_nat index) (fun _ => Number I n) locals) stack

  | Pop n => do (_, rest) := pop_words n stack; go_on h rest
  | Dup n under =>
      do (copied, rest) := pop_words n stack;
      do (passed, rest) := pop_words under rest;
      go_on h (copied ++ passed ++ copied ++ rest)
  | Swap =>
      do (upper, rest) := pop_words 1 stack;
      do (lower, rest) := pop_words 1 rest;
      go_on h (lower ++ upper ++ rest)

  | If opcode sorts target =>
      do (operands, rest) := pop_each has_sort sorts stack;
      do n := compute opcode operands;
      jump (if (n =? 0)%Z then next else target) rest
  | Goto target => jump target stack
  | Switch cases default =>
      do (key, rest) := pop_int stack;
      jump match find (fun c => (fst c =? bits key)%Z) cases with
           | Some (_, target) => target
           | None => default
           end rest
  | Return s =>
      must s == option_map sort_of (returns x) or WrongReturn;
      must negb (is_some unbuilt) or NoSuperCall;
      do (results, _) := pop_each (fits M h) (to_list (returns x)) stack;
      Done (Returns results)
  | Throw =>
      do (a, _) := pop_address (ClassType java_lang_Throwable) WrongOperand stack; Done (Throws a)

  | NewArray t n =>
      must ((1 <=? n) && (n <=? dimensions t))%nat or WrongArray;
      do (counts, rest) := pop_each has_sort (repeat (Numeric I) n) stack;
      unless forallb (fun c => 0 <=? bits c)%Z counts throw "NegativeArraySizeException";
      let '(h, array) := make_array t (map bits (rev counts)) h in go_on h (array :: rest)
  | ArrayLoad element => do (p, t, rest) := pop_place element stack; go_on h (read h p t :: rest)
  | ArrayStore element =>
      do (v, rest) := pop_value (stored_type element) stack;
      do (p, t, rest) := pop_place element rest;
      unless match v with Ref a => instance_of M h a t | _ => true end throw "ArrayStoreException";
      go_on (write h p t (truncated t v)) rest
  | ArrayLength =>
      do (_, _, length, rest) := pop_array_object stack; go_on h (Number I length :: rest)

  | New c =>
      unless names_class P c throw "InstantiationError";
      go_on (allocate h (Instance c)) (Blank (fresh h) :: stack)
  | GetStatic r => do p := static_place r; go_on h (read h p (field_ref_type r) :: stack)
  | PutStatic r =>
      do (v, rest) := pop_value (field_ref_type r) stack;
      do p := static_place r;
      go_on (write h p (field_ref_type r) v) rest
  | GetField r =>
      do (a, rest) := pop_address (ClassType (field_owner r)) WrongReceiver stack;
      do p := instance_place r a;
      go_on h (read h p (field_ref_type r) :: rest)
  | PutField r =>
      do (v, rest) := pop_value (field_ref_type r) stack;
      do (a, rest) :=
        match rest with
        | Blank a :: rest =>  (* JVMS 4.9.2 lets a constructor set its own class's fields. *)
            must (unbuilt == Some a) && (option_map fst (resolve_field P r) == Some (this_name x))
              or BlankObject;
            Done (a, rest)
        | _ => pop_address (ClassType (field_owner r)) WrongReceiver rest
        end;
      do p := instance_place r a;
      go_on (write h p (field_ref_type r) v) rest

  | Invoke how r =>
      do (arguments, rest) := pop_parameters r stack;
      must negb (is_initialiser (method_ref_name r)) or WrongConstructor;
      do (receiver, classes, rest) := dispatch x how (method_owner r) rest;
      do callee := call (skipn skipped classes) r receiver arguments;
      await None rest callee
  | Construct r =>
      do (arguments, rest) := pop_parameters r stack;
      match rest with
      | Blank a :: rest =>
          must may_construct f a (method_owner r) or WrongConstructor;
          do callee := call [class_of (method_owner r)] r (Some a) arguments;
          await (Some a) rest callee
      | [] => Wrong StackUnderflow
      | _ => Wrong WrongConstructor
      end

  | CheckCast t =>
      do (v, rest) := pop_value (ClassType java_lang_Object) stack;
      unless match v with Ref a => instance_of M h a t | _ => true end throw "ClassCastException";
      go_on h (v :: rest)
  | InstanceOf t =>
      do (v, rest) := pop_value (ClassType java_lang_Object) stack;
      go_on h (Number I (Z.b2z match v with Ref a => instance_of M h a t | _ => false end) :: rest)
  | Monitor =>
      do (v, rest) := pop (has_sort Reference) WrongOperand stack;
      unless negb (v == Null) throw "NullPointerException";
      go_on h rest
  | Illegal _ => Wrong IllegalInstruction
  end.

Definition execute_next (skipped : nat) (f : frame) : outcome effect :=
  must count (words (stack f)) <=? max_stack (this_code (running f)) or StackOverflow;
  match fetch (running f) (pc f) with
  | Some (i, next) => execute skipped f i next
  | None => Wrong NoInstruction
  end.

End Instructions.
