(** One pass over a method's code, in order, for each kind of certificate.

    Each pass has the code's bytes as [fuel], to show Coq that it ends. It stops where no
    instruction starts, which is at the end of the code. *)

From Stackproof Require Export Certificates.

(** What a list holds for this offset. *)
Fixpoint at_offset {A} (pc : N) (l : list (N * A)) : option A :=
  match l with
  | [] => None
  | (offset, a) :: rest => if offset =? pc then Some a else at_offset pc rest
  end.

(** Takes the first member off a list in the order of the code, if it belongs to this offset. *)
Definition due {A} (pc : N) (l : list (N * A)) : option A * list (N * A) :=
  match l with
  | (offset, a) :: rest => if offset =? pc then (Some a, rest) else (None, l)
  | [] => (None, [])
  end.

Definition is_empty {A} (l : list A) : bool := match l with [] => true | _ => false end.

Section Passes.
Variables (P : program) (x : context).

(** Compares an edge with the state that is fixed for its target. *)
Definition meet (fixed : list (N * state)) (e : edge) : verdict unit :=
  require (is_some (fetch x (fst e))) "branch-target" ;;
  frame <- present (at_offset (fst e) fixed) "frame-missing" ;;
  state_assignable P (snd e) frame.

(** * Frames: stackmap, and the formats that only write its frames differently *)

(** The state at an instruction. [falling] is the one that falls into it, if any. *)
Definition arrive_at_frame (falling frame : option state) : verdict state :=
  match falling, frame with
  | Some s, Some frame => state_assignable P s frame ;; accept frame
  | Some s, None | None, Some s => accept s
  | None, None => reject "frame-missing"
  end.

(** [later] are the frames that the pass has not reached. *)
Fixpoint frames_pass (all : list (N * state)) (fuel : list N) (pc : N) (falling : option state)
    (later : list (N * state)) : verdict unit :=
  match fuel, fetch x pc with
  | _ :: fuel, Some (i, next) =>
      let '(frame, later) := due pc later in
      after <- located pc (
        before <- arrive_at_frame falling frame ;;
        after <- check_instruction P x pc i before ;;
        for_each (jumps x pc i before after) (meet all) ;;
        accept after) ;;
      frames_pass all fuel next (if falls_through i then Some after else None) later
  | _, _ =>
      require (is_empty later) "frame-malformed" ;;
      require (negb (is_some falling)) "falls-off-end"
  end.

Definition check_with_frames (all : list (N * state)) : verdict unit :=
  start <- first_state x ;;
  frames_pass all (bytecode (this_code x)) 0 (Some start) all.

(** * Compact

    The steps are numbered as in docs/formats.md. *)

(** Applies [f] to one slot. They count through the locals, and then up the stack. *)
Definition patch_slot (f : vtype -> verdict vtype) (slot : N) (s : state) : verdict state :=
  let '(State locals stack flag) := s in
  let update index types :=
    t <- present (nth_error types index) "frame-malformed" ;;
    t <- f t ;;
    accept (change index (fun _ => t) types) in
  let height := count locals + count stack in
  require (slot <? height) "frame-malformed" ;;
  if slot <? count locals
  then locals <- update (N.to_nat slot) locals ;; accept (State locals stack flag)
  else stack <- update (N.to_nat (height - 1 - slot)) stack ;; accept (State locals stack flag).

(** Step 1: on a forward edge, a patch may only widen a type. *)
Fixpoint widen (patches : list patch) (s : state) : verdict state :=
  match patches with
  | [] => accept s
  | (slot, t) :: patches =>
      s <- patch_slot (fun found => assignable P found t "frame-mismatch" ;; accept t) slot s ;;
      widen patches s
  end.

(** Step 2: the merge of forward edges. *)
Definition merge_types (a b : vtype) : vtype :=
  match a, b with
  | VNull, VRef t | VRef t, VNull => VRef t
  | _, _ => if a == b then a else VTop
  end.

Fixpoint merge_slots (a b : list vtype) : verdict (list vtype) :=
  match a, b with
  | [], [] => accept []
  | s :: a, t :: b => rest <- merge_slots a b ;; accept (merge_types s t :: rest)
  | _, _ => reject "stack-height"
  end.

Definition merge (a b : state) : verdict state :=
  locals <- merge_slots (local_types a) (local_types b) ;;
  stack <- merge_slots (stack_types a) (stack_types b) ;;
  accept (State locals stack (this_uninit a || this_uninit b)).

(** [ahead] has one state for each target that lies ahead, the nearest first. *)
Fixpoint save (target : N) (s : state) (ahead : list (N * state)) : verdict (list (N * state)) :=
  match ahead with
  | [] => accept [(target, s)]
  | (offset, saved) :: rest =>
      if target <? offset then accept ((target, s) :: ahead)
      else if target =? offset then merged <- merge s saved ;; accept ((target, merged) :: rest)
      else rest <- save target s rest ;; accept ((offset, saved) :: rest)
  end.

Definition go_forward (entries : list entry) (e : edge) (ahead : list (N * state)) :=
  s <- match at_offset (fst e) entries with
       | Some patches => widen patches (snd e)
       | None => accept (snd e)
       end ;;
  save (fst e) s ahead.

(** Step 3: the state at an entry that no forward edge reaches. Any would be sound, as each
    backward edge is compared with it. *)
Fixpoint guess (patches : list patch) (s : state) : verdict state :=
  let '(State locals stack _) := s in
  match patches with
  | [] =>
      possible x s ;;
      accept (State locals stack (existsb (equals (VUninit None)) (locals ++ stack)))
  | (slot, t) :: patches =>
      s <- (if slot =? count locals + count stack then accept (State locals (t :: stack) false)
            else patch_slot (fun _ => accept t) slot s) ;;
      guess patches s
  end.

Definition arrive_compact (saved : option state) (patches : option (list patch))
    (last_locals : list vtype) : verdict state :=
  match saved, patches with
  | Some s, _ => accept s
  | None, Some patches => guess patches (State last_locals [] false)
  | None, None => reject "frame-missing"
  end.

(** Steps 1 and 5 for the edges that leave [pc]. [kept] has the state at each entry so far. *)
Fixpoint follow (entries : list entry) (kept : list (N * state)) (pc : N) (edges : list edge)
    (ahead : list (N * state)) : verdict (list (N * state)) :=
  match edges with
  | [] => accept ahead
  | e :: edges =>
      ahead <- (if pc <? fst e then go_forward entries e ahead else meet kept e ;; accept ahead) ;;
      follow entries kept pc edges ahead
  end.

(** [entries] are those that the pass has not reached. *)
Fixpoint compact_pass (fuel : list N) (pc : N) (entries : list entry)
    (kept ahead : list (N * state)) (last_locals : list vtype) : verdict unit :=
  match fuel, fetch x pc with
  | _ :: fuel, Some (i, next) =>
      let '(patches, entries) := due pc entries in
      let '(saved, ahead) := due pc ahead in
      '(kept, ahead, after) <- located pc (
        before <- arrive_compact saved patches last_locals ;;
        let kept := if is_some patches then (pc, before) :: kept else kept in  (* Step 4 *)
        after <- check_instruction P x pc i before ;;
        for_each (targets i) (fun to => require (is_some (fetch x to)) "branch-target") ;;
        ahead <- follow entries kept pc (jumps x pc i before after ++ fall i next after) ahead ;;
        accept (kept, ahead, after)) ;;
      compact_pass fuel next entries kept ahead (local_types after)
  | _, _ =>
      require (is_empty entries) "frame-malformed" ;;
      require (is_empty ahead)
              (if is_some (at_offset pc ahead) then "falls-off-end" else "branch-target")
  end.

Definition check_compact (entries : list entry) : verdict unit :=
  start <- first_state x ;;
  ahead <- go_forward entries (0, start) [] ;;
  compact_pass (bytecode (this_code x)) 0 entries [] ahead [].

End Passes.
