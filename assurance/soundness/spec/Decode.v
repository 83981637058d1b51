(** From the bytes of a method's code to its instructions (JVMS 6.5), with those static constraints
    of JVMS 4.9.1 that need no types. What breaks one becomes [Illegal]: the machine goes wrong
    there, and the checker refuses it with the rule that it names. *)

From Stackproof Require Export Syntax.

(** * Reading bytes

    A reader takes an offset and the bytes from there on. It gives a value and what is left, or
    [None]. [x <~ r ;; next] runs [r], calls its value [x], and goes on with [next]. *)

Definition reader (A : Type) := N * list N -> option (A * (N * list N)).
Definition give {A} (a : A) : reader A := fun input => Some (a, input).
Definition unreadable {A} : reader A := fun _ => None.
Definition and_read {A B} (r : reader A) (next : A -> reader B) : reader B :=
  fun input => match r input with Some (a, rest) => next a rest | None => None end.
Notation "x <~ r ;; next" := (and_read r (fun x => next))
  (at level 61, r at next level, right associativity).

Definition u1 : reader N := fun '(offset, bytes) =>
  match bytes with byte :: rest => Some (byte, (offset + 1, rest)) | [] => None end.
Definition u2 := high <~ u1 ;; low <~ u1 ;; give (256 * high + low).
Definition u4 := high <~ u2 ;; low <~ u2 ;; give (65536 * high + low).

Definition signed (half : Z) (r : reader N) : reader Z :=
  n <~ r ;; give (if Z.of_N n <? half then Z.of_N n else Z.of_N n - 2 * half)%Z.
Definition s1 := signed 0x80 u1.
Definition s2 := signed 0x8000 u2.
Definition s4 := signed 0x80000000 u4.

(** No list in a method is longer than 65,535. *)
Definition times {A} (n : N) (r : reader A) : reader (list A) :=
  if 65535 <? n then unreadable
  else N.iter n (fun more => a <~ r ;; rest <~ more ;; give (a :: rest)) (give []).

(** * One instruction *)

(** The families of opcodes list their types in these orders. *)
Definition nth_kind (n : N) : kind := nth (N.to_nat n) [I; L; F] D.
Definition nth_sort (n : N) : sort := if n <? 4 then Numeric (nth_kind n) else Reference.
Definition nth_element (n : N) : option base :=
  nth (N.to_nat n) [Some Int; Some Long; Some Float; Some Double; None; Some Byte; Some Char]
      (Some Short).

(** From i2l to i2s: the operand's type and the result's. *)
Definition conversions : list (kind * kind) :=
  [(I, L); (I, F); (I, D); (L, I); (L, F); (L, D); (F, I); (F, L); (F, D); (D, I); (D, L); (D, F);
   (I, I); (I, I); (I, I)].

Fixpoint ascending (keys : list Z) : bool :=
  match keys with a :: (b :: _) as rest => (a <? b)%Z && ascending rest | _ => true end.

Fixpoint numbered {A} (key : Z) (l : list A) : list (Z * A) :=
  match l with [] => [] | a :: rest => (key, a) :: numbered (key + 1) rest end.

Definition argument_words (d : descriptor) : N :=
  fold_right (fun t sum => match t with BaseType (Long | Double) => 2 | _ => 1 end + sum)
             0 (parameters d).

Section Instruction.
Variables (k : class) (pc : N).  (* The class, and the offset of the opcode. *)

(** A target before the start of the code becomes one past the end of any code. *)
Definition target (offset : reader Z) : reader N :=
  n <~ offset ;; let to := (Z.of_N pc + n)%Z in give (if (to <? 0)%Z then 65536 else Z.to_N to).

Definition branch opcode operands := to <~ target s2 ;; give (If opcode operands to).

Definition table_switch default :=
  low <~ s4 ;; high <~ s4 ;;
  if (high <? low)%Z then give (Illegal "switch-order")
  else targets <~ times (Z.to_N (high - low + 1)) (target s4) ;;
       give (Switch (numbered low targets) default).

Definition lookup_switch default :=
  n <~ u4 ;; cases <~ times n (key <~ s4 ;; to <~ target s4 ;; give (key, to)) ;;
  give (if ascending (map fst cases) then Switch cases default else Illegal "switch-order").

Definition switch (cases : N -> reader instruction) :=
  padding <~ times (3 - pc mod 4) u1 ;;
  if forallb (N.eqb 0) padding || (51 <=? major_version k)
  then default <~ target s4 ;; cases default
  else give (Illegal "bad-operand").

Definition wrong_constant := Illegal "constant-kind".

Definition ldc (index : reader N) (two_words : bool) :=
  n <~ index ;;
  give match pool k n, two_words with
       | NumberConstant t n, _ => if eqb (wide t) two_words then PushNumber t n else wrong_constant
       | StringConstant, false => PushObject java_lang_String
       | ClassConstant _, false =>
           if 49 <=? major_version k then PushObject java_lang_Class else wrong_constant
       | _, _ => wrong_constant
       end.

Definition with_class (make : type -> reader instruction) :=
  n <~ u2 ;; match pool k n with ClassConstant t => make t | _ => give wrong_constant end.
Definition with_field (make : field_ref -> instruction) :=
  n <~ u2 ;; give match pool k n with Fieldref r => make r | _ => wrong_constant end.
Definition with_method (make : method_ref -> instruction) :=
  n <~ u2 ;; give match pool k n with Methodref r => make r | _ => wrong_constant end.

Definition invoke_interface :=
  n <~ u2 ;; words <~ u1 ;; zero <~ u1 ;;
  give match pool k n with
       | InterfaceMethodref r =>
           if (words =? 1 + argument_words (method_ref_type r)) && (zero =? 0)
           then Invoke Interface r else Illegal "bad-operand"
       | _ => wrong_constant
       end.

Definition new_array :=
  n <~ u1 ;;
  let element := nth (N.to_nat (n - 4)) [Boolean; Char; Float; Double; Byte; Short; Int] Long in
  give (if (4 <=? n) && (n <=? 11) then NewArray (ArrayType (BaseType element)) 1
        else Illegal "bad-operand").

(** The instructions that [wide] can widen. *)
Definition local_access (opcode : N) (index : reader N) (amount : reader Z) :=
  match opcode with
  | 21 | 22 | 23 | 24 | 25 => n <~ index ;; give (Load (nth_sort (opcode - 21)) n)
  | 54 | 55 | 56 | 57 | 58 => n <~ index ;; give (Store (nth_sort (opcode - 54)) n)
  | 132 => n <~ index ;; m <~ amount ;; give (Increment n m)
  | 169 => give (Illegal "subroutine")  (* ret *)
  | _ => give (Illegal "bad-opcode")
  end.

(** The opcodes that come in long runs, which have no operands in the code. *)
Definition regular (opcode : N) : option instruction :=
  let within low high := (low <=? opcode) && (opcode <=? high) in
  let less n := Z.of_N (opcode - n) in
  let t := nth_kind (opcode mod 4) in
  let int_or_long := nth_kind (opcode mod 2) in
  if within 2 8 then Some (PushNumber I (less 2 - 1))                          (* iconst_<i> *)
  else if within 9 10 then Some (PushNumber L (less 9))                        (* lconst_<l> *)
  else if within 26 45 then Some (Load (nth_sort ((opcode - 26) / 4)) ((opcode - 26) mod 4))
  else if within 46 53 then Some (ArrayLoad (nth_element (opcode - 46)))
  else if within 59 78 then Some (Store (nth_sort ((opcode - 59) / 4)) ((opcode - 59) mod 4))
  else if within 79 86 then Some (ArrayStore (nth_element (opcode - 79)))
  else if within 96 115 then Some (Compute opcode [t; t] t)                    (* iadd to drem *)
  else if within 116 119 then Some (Compute opcode [t] t)                      (* ineg to dneg *)
  else if within 120 125 then Some (Compute opcode [I; int_or_long] int_or_long)  (* shifts *)
  else if within 126 131 then Some (Compute opcode [int_or_long; int_or_long] int_or_long)
  else if within 133 147 then
    let '(from, to) := nth (N.to_nat (opcode - 133)) conversions (I, I) in
    Some (Compute opcode [from] to)
  else if within 172 176 then Some (Return (Some (nth_sort (opcode - 172))))
  else None.

Definition irregular (opcode : N) : reader instruction :=
  match opcode with
  | 0 => give Nop
  | 1 => give PushNull
  | 11 => give (PushNumber F 0)
  | 12 => give (PushNumber F 0x3F800000)
  | 13 => give (PushNumber F 0x40000000)
  | 14 => give (PushNumber D 0)
  | 15 => give (PushNumber D 0x3FF0000000000000)
  | 16 => n <~ s1 ;; give (PushNumber I n)                                     (* bipush *)
  | 17 => n <~ s2 ;; give (PushNumber I n)                                     (* sipush *)
  | 18 => ldc u1 false
  | 19 => ldc u2 false
  | 20 => ldc u2 true
  | 87 => give (Pop 1)
  | 88 => give (Pop 2)
  | 89 | 90 | 91 => give (Dup 1 (N.to_nat (opcode - 89)))                      (* dup to dup_x2 *)
  | 92 | 93 | 94 => give (Dup 2 (N.to_nat (opcode - 92)))                      (* dup2 to dup2_x2 *)
  | 95 => give Swap
  | 148 => give (Compute opcode [L; L] I)                                      (* lcmp *)
  | 149 | 150 => give (Compute opcode [F; F] I)                                (* fcmp<op> *)
  | 151 | 152 => give (Compute opcode [D; D] I)                                (* dcmp<op> *)
  | 153 | 154 | 155 | 156 | 157 | 158 => branch opcode [Numeric I]             (* if<cond> *)
  | 159 | 160 | 161 | 162 | 163 | 164 => branch opcode [Numeric I; Numeric I]  (* if_icmp<cond> *)
  | 165 | 166 => branch opcode [Reference; Reference]                          (* if_acmp<cond> *)
  | 167 => to <~ target s2 ;; give (Goto to)
  | 168 | 201 => give (Illegal "subroutine")                                   (* jsr, jsr_w *)
  | 170 => switch table_switch
  | 171 => switch lookup_switch
  | 177 => give (Return None)
  | 178 => with_field GetStatic
  | 179 => with_field PutStatic
  | 180 => with_field GetField
  | 181 => with_field PutField
  | 182 => with_method (Invoke Virtual)
  | 183 =>
      with_method (fun r => if method_ref_name r == init then Construct r else Invoke Special r)
  | 184 => with_method (Invoke Static)
  | 185 => invoke_interface
  | 187 =>
      with_class (fun t => give match t with ClassType c => New c | _ => Illegal "new-array" end)
  | 188 => new_array
  | 189 => with_class (fun t => give (NewArray (ArrayType t) 1))               (* anewarray *)
  | 190 => give ArrayLength
  | 191 => give Throw
  | 192 => with_class (fun t => give (CheckCast t))
  | 193 => with_class (fun t => give (InstanceOf t))
  | 194 | 195 => give Monitor
  | 196 => widened <~ u1 ;; local_access widened u2 s2                         (* wide *)
  | 197 => with_class (fun t => n <~ u1 ;; give (NewArray t (N.to_nat n)))     (* multianewarray *)
  | 198 | 199 => branch opcode [Reference]                                     (* if<non>null *)
  | 200 => to <~ target s4 ;; give (Goto to)                                   (* goto_w *)
  | _ => local_access opcode u1 s1
  end.

Definition read_instruction : reader instruction :=
  opcode <~ u1 ;; match regular opcode with Some i => give i | None => irregular opcode end.

End Instruction.

(** * A method's code *)

(** Each instruction from [pc] on, with the offset that follows it. Coq demands that a recursion
    use something up, here [fuel]. The code itself serves, as it has a byte for each instruction. *)
Fixpoint sweep (k : class) (fuel : list N) (pc : N) (bytes : list N)
  : list (positive * (instruction * N)) :=
  match fuel, bytes with
  | _ :: fuel, _ :: _ =>
      match read_instruction k pc (pc, bytes) with
      | Some (i, (next, rest)) => (N.succ_pos pc, (i, next)) :: sweep k fuel next rest
      | None => [(N.succ_pos pc, (Illegal "bad-operand", pc))]
      end
  | _, _ => []
  end.

(** A method that has code, with all that its instructions need to know. *)
Record context := {
  this_class : class; this_method : method; this_code : code;
  instructions : table (instruction * N) }.

Definition context_of (k : class) (m : method) (c : code) : context :=
  {| this_class := k; this_method := m; this_code := c;
     instructions := table_of (sweep k (bytecode c) 0 (bytecode c)) |}.

(** The instruction that starts at this offset, if one does, and the offset that follows it. *)
Definition fetch (x : context) (pc : N) : option (instruction * N) :=
  get (N.succ_pos pc) (instructions x).

Definition this_name (x : context) : name := class_name (this_class x).
Definition returns (x : context) : option type := result (method_type (this_method x)).
Definition covers (pc : N) (h : handler) : bool := (start_pc h <=? pc) && (pc <? end_pc h).
