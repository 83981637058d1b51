(** Reading certificates from their bytes, as docs/formats.md and JVMS 4.7.4 describe them.

    The proof needs to know nothing about this file. Whatever it reads is only a hint, which the
    passes check. *)

From Stackproof Require Export Rules.

(** Up to five bytes: each but the last is 224 plus five bits of the value, the lowest first. *)
Fixpoint number_within (bytes : nat) : reader N :=
  match bytes with
  | O => unreadable
  | S bytes => byte <~ u1 ;;
      if byte <? 224 then give byte
      else high <~ number_within bytes ;; give (byte - 224 + 32 * high)
  end.
Definition number : reader N := number_within 5.

Definition read_all {A} (r : reader A) (bytes : list N) : verdict A :=
  match r (0, bytes) with Some (a, (_, [])) => accept a | _ => reject "frame-malformed" end.

(** The type of this tag. [ours] says that the format is sparse or compact. *)
Definition tagged_type (k : class) (ours : bool) (tag : N) : reader vtype :=
  let operand := if ours then number else u2 in
  match tag with
  | 0 => give VTop
  | 1 => give VInt
  | 2 => give (VNumber F)
  | 3 => give (VNumber D)
  | 4 => give (VNumber L)
  | 5 => give VNull
  | 6 => give (VUninit None)
  | 7 => n <~ operand ;;
      match pool k n, ours with
      | ClassConstant t, _ | NameAndType (Some ((ClassType _ | ArrayType _) as t)), true =>
          give (VRef t)
      | _, _ => unreadable
      end
  | 8 => pc <~ operand ;; give (VUninit (Some pc))
  | _ => unreadable
  end.

(** * Frames *)

(** A frame as it is written: its offset, its locals, and its stack from the bottom up. A long or
    double is one entry. *)
Definition written_frame : Type := N * list vtype * list vtype.

Section Frames.
Variable x : context.

Definition standard_type := tag <~ u1 ;; tagged_type (this_class x) false tag.
Definition standard_list := n <~ u2 ;; times n standard_type.

Definition stack_map_frames : reader (list written_frame) :=
  n <~ u2 ;;
  times n (pc <~ u2 ;; locals <~ standard_list ;; stack <~ standard_list ;;
           give (pc, locals, stack)).

(** Frames that are each written relative to the one before. [least] is the offset after that. *)
Fixpoint chained (frame : list vtype -> reader written_frame) (n : nat) (least : N)
    (locals : list vtype) : reader (list written_frame) :=
  match n with
  | O => give []
  | S n => f <~ frame locals ;;
      let '(delta, locals, stack) := f in
      rest <~ chained frame n (least + delta + 1) locals ;;
      give ((least + delta, locals, stack) :: rest)
  end.

Definition sparse_list : reader (list vtype) :=
  n <~ number ;; bytes <~ times ((n + 7) / 8) u1 ;;
  let bits := flat_map (fun byte => map (N.testbit byte) [0; 1; 2; 3; 4; 5; 6; 7]) bytes in
  let entry (bit : bool) :=
    if bit then tag <~ u1 ;; tagged_type (this_class x) true tag else give VTop in
  fold_right (fun bit more => t <~ entry bit ;; rest <~ more ;; give (t :: rest))
             (give []) (firstn (N.to_nat n) bits).

Definition sparse_frames : reader (list written_frame) :=
  let frame _ :=
    delta <~ number ;; locals <~ sparse_list ;; stack <~ sparse_list ;;
    give (delta, locals, stack) in
  n <~ number ;; if 65535 <? n then unreadable else chained frame (N.to_nat n) 0 [].

Definition table_frame (locals : list vtype) : reader written_frame :=
  tag <~ u1 ;;
  if tag <? 64 then give (tag, locals, [])
  else if tag <? 128 then t <~ standard_type ;; give (tag - 64, locals, [t])
  else if tag <? 247 then unreadable
  else delta <~ u2 ;;
    if tag =? 247 then t <~ standard_type ;; give (delta, locals, [t])
    else if tag <? 251 then
      if count locals <? 251 - tag then unreadable
      else give (delta, firstn (length locals - N.to_nat (251 - tag)) locals, [])
    else if tag <? 255 then
      more <~ times (tag - 251) standard_type ;; give (delta, locals ++ more, [])
    else locals <~ standard_list ;; stack <~ standard_list ;; give (delta, locals, stack).

Definition table_frames : reader (list written_frame) :=
  n <~ u2 ;; chained table_frame (N.to_nat n) 0 (argument_types x).

(** A state that a certificate dictates must be one that code could be in: it fits the method's
    limits, each long or double has its second slot, and each uninitialised object has its new. *)
Fixpoint possible_slots (bottom_up : list vtype) : bool :=
  match bottom_up with
  | [] => true
  | t :: rest =>
      match t with
      | VUninit (Some pc) => is_some (created_at x pc)
      | _ => negb (is_wide t) || (hd_error rest == Some VTop)
      end && possible_slots rest
  end.

Definition possible (s : state) : verdict unit :=
  let '(State locals stack _) := s in
  require ((count locals <=? max_locals (this_code x)) && possible_slots locals &&
           (count stack <=? max_stack (this_code x)) && possible_slots (rev' stack))
          "frame-malformed".

(** StackMapTable takes flagThisUninit from the locals alone (JVMS 4.10.1.4). *)
Definition state_of (f : written_frame) : N * state :=
  let '(pc, locals, stack) := f in
  let watched :=
    match frames (this_code x) with StackMapTable _ => locals | _ => locals ++ stack end in
  (pc, State (padded (this_code x) (rev' (slots (rev' locals)))) (slots (rev' stack))
             (existsb (equals (VUninit None)) watched)).

Definition read_frames : verdict (list (N * state)) :=
  written <- match frames (this_code x) with
             | NoMap | StackMapTable [] => accept []
             | StackMap body => read_all stack_map_frames body
             | Sparse body => read_all sparse_frames body
             | StackMapTable body => read_all table_frames body
             end ;;
  let states := map state_of written in
  for_each states (fun '(pc, s) => located pc (possible s)) ;;
  accept states.

End Frames.

(** * Compact *)

(** A patch sets one slot to a type. An entry is a position and its patches. *)
Definition patch : Type := N * vtype.
Definition entry : Type := N * list patch.

(** The items from here to the end: the patches that come first, and then the entries. *)
Fixpoint items (k : class) (fuel : list N) (least : N) : reader (list patch * list entry) :=
  fun input =>
  match fuel, snd input with
  | _ :: fuel, _ :: _ =>
      (n <~ number ;;
       if n <? 9
       then slot <~ number ;; t <~ tagged_type k true n ;; rest <~ items k fuel least ;;
            give ((slot, t) :: fst rest, snd rest)
       else rest <~ items k fuel (least + (n - 9) + 1) ;;
            give ([], (least + (n - 9), fst rest) :: snd rest)) input
  | _, _ => give ([], []) input
  end.

Definition code_length (m : method) : N :=
  match method_code m with Some c => count (bytecode c) | None => 0 end.

(** Positions count through the code of all methods, laid end to end. *)
Definition read_entries (k : class) (body : list N) : verdict (list entry) :=
  '(stray, entries) <- read_all (items k body 0) body ;;
  let total := fold_left (fun sum m => sum + code_length m) (methods k) 0 in
  require ((count stray =? 0) && forallb (fun e => fst e <? total) entries) "frame-malformed" ;;
  accept entries.

(** The entries of the method whose code takes these positions, by their offsets in it. *)
Definition entries_within (from to : N) (entries : list entry) : list entry :=
  map (fun e => (fst e - from, snd e))
      (filter (fun e => (from <=? fst e) && (fst e <? to)) entries).
