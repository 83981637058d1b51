(** The typing rule of each instruction (JVMS 4.10.1.9), and the edges that leave it. All formats of
    certificate share them. *)

From Stackproof Require Export Decode Types.

Section Rules.
Variables (P : program) (x : context).

(** * The stack *)

Definition pop_slot (stack : list vtype) : verdict (vtype * list vtype) :=
  match stack with t :: rest => accept (t, rest) | [] => reject "stack-underflow" end.

(** Pops a value of this sort, and gives its own type. *)
Definition pop_sort (s : sort) (stack : list vtype) : verdict (vtype * list vtype) :=
  '(t, rest) <- pop_slot match s with Numeric (L | D) => tl stack | _ => stack end ;;
  require (is_of_sort s t) "operand-type" ;;
  accept (t, rest).

Fixpoint pop_sorts (sorts : list sort) (stack : list vtype) : verdict (list vtype) :=
  match sorts with
  | [] => accept stack
  | s :: sorts => '(_, rest) <- pop_sort s stack ;; pop_sorts sorts rest
  end.

(** Pops null, or an initialised reference of this type. *)
Definition pop_object (t : type) (rule : string) (stack : list vtype) : verdict (list vtype) :=
  '(found, rest) <- pop_sort Reference stack ;;
  assignable P found (VRef t) rule ;;
  accept rest.

Definition pop_type (t : type) (rule : string) (stack : list vtype) : verdict (list vtype) :=
  match t with
  | BaseType b => pop_sorts [Numeric (kind_of b)] stack
  | _ => pop_object t rule stack
  end.

Fixpoint pop_types (types : list type) (rule : string) (stack : list vtype)
  : verdict (list vtype) :=
  match types with
  | [] => accept stack
  | t :: types => rest <- pop_type t rule stack ;; pop_types types rule rest
  end.

Definition pop_arguments (r : method_ref) :=
  pop_types (rev (parameters (method_ref_type r))) "operand-type".

(** Pops an array and gives its component type, or [None] for null. *)
Definition pop_array (stack : list vtype) : verdict (option type * list vtype) :=
  '(t, rest) <- pop_sort Reference stack ;;
  match t with
  | VNull => accept (None, rest)
  | VRef (ArrayType component) => accept (Some component, rest)
  | _ => reject "operand-type"
  end.

(** Pops the index and the array of an array load or store, and gives the type of the element. *)
Definition pop_element (element : option base) (stack : list vtype)
  : verdict (vtype * list vtype) :=
  rest <- pop_sorts [Numeric I] stack ;;
  '(component, rest) <- pop_array rest ;;
  match component, element with
  | Some t, _ => require (holds element t) "operand-type" ;; accept (vtype_of t, rest)
  | None, Some b => accept (VNumber (kind_of b), rest)
  | None, None => accept (VNull, rest)
  end.

(** Takes slots off the stack for pop, dup and swap. They must be whole values. *)
Fixpoint take_slots (words : nat) (stack : list vtype) : verdict (list vtype * list vtype) :=
  match words, stack with
  | O, _ => accept ([], stack)
  | _, [] => reject "stack-underflow"
  | S fewer, t :: rest =>
      if t == VTop then
        match fewer, rest with
        | S fewer, under :: rest =>
            require (is_wide under) "split-value" ;;
            '(taken, rest) <- take_slots fewer rest ;; accept (t :: under :: taken, rest)
        | _, _ => reject "split-value"
        end
      else '(taken, rest) <- take_slots fewer rest ;; accept (t :: taken, rest)
  end.

(** * Locals *)

Definition read_local (s : sort) (index : N) (locals : list vtype) : verdict vtype :=
  t <- present (nth_error locals (N.to_nat index)) "local-index" ;;
  require (is_of_sort s t) "local-type" ;;
  accept t.

(** A store also spoils a long or double that starts in the slot before. *)
Definition write_local (index : nat) (t : vtype) (locals : list vtype) : verdict (list vtype) :=
  require ((if is_wide t then S index else index) <? length locals)%nat "local-index" ;;
  let spoil before := if is_wide before then VTop else before in
  let locals := match index with S before => change before spoil locals | O => locals end in
  let locals := if is_wide t then change (S index) (fun _ => VTop) locals else locals in
  accept (change index (fun _ => t) locals).

(** * Objects *)

Definition replace (old new : vtype) := map (fun t => if t == old then new else t).

(** The class that the new at this offset names. *)
Definition created_at (pc : N) : option name :=
  match fetch x pc with Some (New c, _) => Some c | _ => None end.

(** The class that an object has once a constructor of [owner] has run on it. *)
Definition constructed (owner : type) (object : vtype) : verdict name :=
  match object, owner with
  | VUninit None, ClassType c =>
      require ((c == this_name x) || (superclass (this_class x) == Some c)) "init-target" ;;
      accept (this_name x)
  | VUninit (Some pc), ClassType c => require (created_at pc == Some c) "init-target" ;; accept c
  | _, _ => reject "init-target"
  end.

(** A constructor may set its class's own fields before it calls super(). *)
Definition is_own_field (r : field_ref) : bool :=
  (field_owner r == this_name x) && (option_map fst (resolve_field P r) == Some (this_name x)).

(** An interface that is neither this one nor, from version 50, a direct superinterface. *)
Definition is_remote_interface (t : type) : bool :=
  match t with
  | ClassType c =>
      let direct := if major_version (this_class x) <? 50 then [] else interfaces (this_class x) in
      names_interface P c && negb (existsb (equals c) (this_name x :: direct))
  | _ => false
  end.

Definition pop_receiver (how : invocation) (owner : type) (stack : list vtype) :=
  match how with
  | Static => accept stack
  | Virtual | Interface => pop_object owner "operand-type" stack
  | Special =>
      require (negb (is_remote_interface owner)) "special-target" ;;
      assignable P (VClass (this_name x)) (VRef owner) "special-target" ;;
      pop_object (ClassType (this_name x)) "operand-type" stack
  end.

(** * The state after an instruction *)

Definition transfer (pc : N) (i : instruction) (before : state) : verdict state :=
  let '(State locals stack flag) := before in
  let push types rest := accept (State locals (slots types ++ rest) flag) in
  let object := ClassType java_lang_Object in
  match i with
  | Nop | Goto _ => push [] stack
  | PushNull => push [VNull] stack
  | PushNumber k _ => push [VNumber k] stack
  | PushObject c => push [VClass c] stack
  | Compute _ operands k => rest <- pop_sorts (map Numeric operands) stack ;; push [VNumber k] rest
  | Load s index => t <- read_local s index locals ;; push [t] stack
  | Store s index =>
      '(t, rest) <- pop_sort s stack ;;
      locals <- write_local (N.to_nat index) t locals ;;
      accept (State locals rest flag)
  | Increment index _ => _ <- read_local (Numeric I) index locals ;; push [] stack
  | Pop words => '(_, rest) <- take_slots words stack ;; push [] rest
  | Dup words under =>
      '(copied, rest) <- take_slots words stack ;;
      '(passed, rest) <- take_slots under rest ;;
      push [] (copied ++ passed ++ copied ++ rest)
  | Swap =>
      '(upper, rest) <- take_slots 1 stack ;;
      '(lower, rest) <- take_slots 1 rest ;;
      push [] (lower ++ upper ++ rest)
  | If _ operands _ => rest <- pop_sorts operands stack ;; push [] rest
  | Switch _ _ => rest <- pop_sorts [Numeric I] stack ;; push [] rest
  | Return s =>
      require (s == option_map sort_of (returns x)) "return-type" ;;
      require (negb flag) "init-required" ;;
      rest <- pop_types (to_list (returns x)) "return-type" stack ;;
      push [] rest
  | Throw => rest <- pop_object (ClassType java_lang_Throwable) "operand-type" stack ;; push [] rest
  | NewArray t counts =>
      require ((1 <=? counts) && (counts <=? dimensions t) && (dimensions t <=? 255))%nat
              "array-dimensions" ;;
      rest <- pop_sorts (repeat (Numeric I) counts) stack ;;
      push [vtype_of t] rest
  | ArrayLoad element => '(t, rest) <- pop_element element stack ;; push [t] rest
  | ArrayStore element =>
      rest <- pop_type (stored_type element) "operand-type" stack ;;
      '(_, rest) <- pop_element element rest ;;
      push [] rest
  | ArrayLength => '(_, rest) <- pop_array stack ;; push [VInt] rest
  | New c =>
      (* No other object from this new may stay in reach, or one <init> would initialise both. *)
      let made := VUninit (Some pc) in
      require (negb (existsb (equals made) stack)) "init-target" ;;
      accept (State (replace made VTop locals) (made :: stack) flag)
  | GetStatic r => push [vtype_of (field_ref_type r)] stack
  | PutStatic r => rest <- pop_type (field_ref_type r) "operand-type" stack ;; push [] rest
  | GetField r =>
      rest <- pop_object (ClassType (field_owner r)) "operand-type" stack ;;
      push [vtype_of (field_ref_type r)] rest
  | PutField r =>
      rest <- pop_type (field_ref_type r) "operand-type" stack ;;
      if (hd VTop rest == VUninit None) && is_own_field r then push [] (tl rest)
      else rest <- pop_object (ClassType (field_owner r)) "operand-type" rest ;; push [] rest
  | Invoke how r =>
      rest <- pop_arguments r stack ;;
      require (negb (is_initialiser (method_ref_name r))) "init-target" ;;
      rest <- pop_receiver how (method_owner r) rest ;;
      push (map vtype_of (to_list (result (method_ref_type r)))) rest
  | Construct r =>
      rest <- pop_arguments r stack ;;
      require ((method_ref_name r == init) && (result (method_ref_type r) == None)) "init-target" ;;
      '(receiver, rest) <- pop_slot rest ;;
      c <- constructed (method_owner r) receiver ;;
      accept (State (replace receiver (VClass c) locals) (replace receiver (VClass c) rest)
                    (flag && negb (receiver == VUninit None)))
  | CheckCast t => rest <- pop_object object "operand-type" stack ;; push [VRef t] rest
  | InstanceOf _ => rest <- pop_object object "operand-type" stack ;; push [VInt] rest
  | Monitor => rest <- pop_sorts [Reference] stack ;; push [] rest
  | Illegal rule => reject rule
  end.

(** * Edges (JVMS 4.10.1.6)

    An edge carries a state to an offset. *)

Definition edge : Type := N * state.

Definition targets (i : instruction) : list N :=
  match i with
  | If _ _ target | Goto target => [target]
  | Switch cases default => default :: map snd cases
  | _ => []
  end.

Definition falls_through (i : instruction) : bool :=
  match i with Goto _ | Switch _ _ | Return _ | Throw => false | _ => true end.

Definition caught_type (h : handler) : type :=
  match catch_type h with Some t => t | None => ClassType java_lang_Throwable end.

Definition handler_edges (pc : N) (locals : list vtype) (flag : bool) : list edge :=
  map (fun h => (handler_pc h, State locals [VRef (caught_type h)] flag))
      (filter (covers pc) (handlers (this_code x))).

(** Top wherever two lists of slots differ. *)
Definition unchanged (before after : list vtype) : list vtype :=
  map (fun '(a, b) => if a == b then a else VTop) (combine before after).

(** All edges but that of falling through. A constructor that throws may have run in part, so a
    handler must suit the object both as it was and as initialised. Only top does. *)
Definition jumps (pc : N) (i : instruction) (before after : state) : list edge :=
  handler_edges pc (local_types before) (this_uninit before) ++
  match i with
  | Construct _ =>
      handler_edges pc (unchanged (local_types before) (local_types after)) (this_uninit before)
  | _ => []
  end ++
  map (fun target => (target, after)) (targets i).

Definition fall (i : instruction) (next : N) (after : state) : list edge :=
  if falls_through i then [(next, after)] else [].

(** Every state is the one before some instruction, so its height is checked here alone. *)
Definition check_instruction (pc : N) (i : instruction) (before : state) : verdict state :=
  require (count (stack_types before) <=? max_stack (this_code x)) "stack-overflow" ;;
  transfer pc i before.

(** * The first state of a method *)

(** The types of this and of the parameters, in order. *)
Definition argument_types : list vtype :=
  let m := this_method x in
  (if method_static m then []
   else if must_call_super (this_class x) m then [VUninit None]
   else [VClass (this_name x)]) ++ map vtype_of (parameters (method_type m)).

Definition first_state : verdict state :=
  let arguments := rev (slots (rev argument_types)) in
  require (count arguments <=? max_locals (this_code x)) "local-index" ;;
  require (count arguments <=? 255) "descriptor" ;;
  accept (State (padded (this_code x) arguments) []
                (must_call_super (this_class x) (this_method x))).

End Rules.
