(** The checker for a whole program: the hierarchy, then each method of each class.

    It leaves out the C's rules on the form of a class file, which the class reader has dealt with.
    It also leaves out "protected-access" and "final-method": the machine has no access control. *)

From Stackproof Require Export Passes.

Section Checker.
Variable P : program.

(** * The hierarchy *)

(** Every walk up from this class ends within the limit. *)
Fixpoint rooted (limit : nat) (c : name) : bool :=
  match direct_supertypes P c, limit with
  | [], _ => true
  | _, O => false
  | above, S limit => forallb (rooted limit) above
  end.

Definition check_supertypes (k : class) : verdict unit :=
  let c := class_name k in
  let final a := match lookup P a with Some above => is_final above | None => false end in
  require (if c == java_lang_Object then is_empty (direct_supertypes P c) && negb (is_interface k)
           else is_some (superclass k)) "class-structure" ;;
  require (negb (is_interface k) || forallb field_static (fields k)) "class-structure" ;;
  require (rooted (depth P) c) "cyclic-hierarchy" ;;
  require (negb (is_interface k) || (superclass k == Some java_lang_Object)) "super-kind" ;;
  require (negb (existsb (names_class P) (interfaces k))) "super-kind" ;;
  require (negb (existsb (names_interface P) (to_list (superclass k)))) "super-kind" ;;
  require (negb (existsb final (direct_supertypes P c))) "final-class" ;;
  (* Arrays are taken to implement these two, whoever defines them, so they must ask nothing. *)
  require (negb ((c == java_lang_Cloneable) || (c == java_io_Serializable)) ||
           is_interface k && is_empty (interfaces k) && is_empty (methods k)) "platform-class".

(** Between a class of the suite and one of the platform, the C calls this "platform-class". *)
Definition check_distinct (classes : list class) : verdict unit :=
  let numbered := numbered 0 (map class_name classes) in
  let firsts := table_of (map (fun '(n, c) => (c, n)) numbered) in
  for_each numbered (fun '(n, c) =>
    located (Npos c) (require (get c firsts == Some n) "duplicate-class")).

(** * Methods *)

Definition check_handler (x : context) (h : handler) : verdict unit :=
  let starts pc := is_some (fetch x pc) in
  require ((start_pc h <? end_pc h) && starts (start_pc h) &&
           (starts (end_pc h) || (end_pc h =? count (bytecode (this_code x))))) "handler-range" ;;
  assignable P (VRef (caught_type h)) (VClass java_lang_Throwable) "catch-type".

(** [entries] are the method's, if its class has a compact certificate. *)
Definition check_code (x : context) (entries : option (list entry)) : verdict unit :=
  match entries with
  | Some entries => check_compact P x entries
  | None => all <- read_frames x ;; check_with_frames P x all
  end ;;
  for_each (handlers (this_code x)) (check_handler x).

Definition check_method (k : class) (m : method) (entries : option (list entry)) : verdict unit :=
  let d := method_type m in
  require (negb (is_initialiser (method_name m)) ||
           (result d == None) &&
           if method_static m then (method_name m == clinit) && is_empty (parameters d)
           else method_name m == init) "class-structure" ;;
  match method_code m with
  | Some c => check_code (context_of k m c) entries
  | None => accept tt
  end.

(** [index] and [position] are those of the first of these methods. *)
Fixpoint check_methods (k : class) (entries : option (list entry)) (ms : list method)
    (index position : N) : verdict unit :=
  match ms with
  | [] => accept tt
  | m :: ms =>
      let next := position + code_length m in
      located index (check_method k m (option_map (entries_within position next) entries)) ;;
      check_methods k entries ms (index + 1) next
  end.

Definition check_class (k : class) : verdict unit :=
  entries <- match compact k with
             | Some body => entries <- read_entries k body ;; accept (Some entries)
             | None => accept None
             end ;;
  check_methods k entries (methods k) 0 0.

End Checker.

(** The verdict on the classes of a suite and of its platform, together. With the note [assumed] it
    is the one that the C calls conditional. *)
Definition check (classes : list class) : verdict unit :=
  let P := program_of classes in
  let for_each_class check := for_each classes (fun k => located (Npos (class_name k)) (check k)) in
  check_distinct classes ;;
  for_each_class (check_supertypes P) ;;
  for_each_class (check_class P).
