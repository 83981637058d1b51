(** A program's classes: their supertypes, and how members are found (JVMS 5.4.3).

    A program is the suite together with the platform. A class that is named but has no definition
    is absent. *)

From Stackproof Require Export Syntax.

(** [depth] bounds each walk up the hierarchy, so that it ends even if there is a cycle. *)
Record program := { class_table : table class; depth : nat }.

Definition program_of (classes : list class) : program :=
  {| class_table := table_of (map (fun k => (class_name k, k)) classes); depth := length classes |}.

Section Hierarchy.
Variable P : program.

Definition lookup (c : name) : option class := get c (class_table P).

(** An absent class is neither of these. *)
Definition names_class (c : name) : bool :=
  match lookup c with Some k => negb (is_interface k) | None => false end.
Definition names_interface (c : name) : bool :=
  match lookup c with Some k => is_interface k | None => false end.

Definition direct_superclass (c : name) : list name :=
  match lookup c with Some k => to_list (superclass k) | None => [] end.
Definition direct_supertypes (c : name) : list name :=
  match lookup c with Some k => interfaces k ++ to_list (superclass k) | None => [] end.

(** [c], then all that lies above it, depth first. *)
Fixpoint walk (above : name -> list name) (limit : nat) (c : name) : list name :=
  c :: match limit with O => [] | S limit => flat_map (walk above limit) (above c) end.

Definition superclasses (c : name) : list name := walk direct_superclass (depth P) c.
Definition supertypes (c : name) : list name := walk direct_supertypes (depth P) c.

(** The rule of checkcast (JVMS 6.5). *)
Fixpoint subtype (s t : type) : bool :=
  match s, t with
  | ClassType c, ClassType d => (d == java_lang_Object) || existsb (equals d) (supertypes c)
  | ArrayType _, ClassType d =>
      existsb (equals d) [java_lang_Object; java_lang_Cloneable; java_io_Serializable]
  | ArrayType s, ArrayType t => subtype s t
  | BaseType a, BaseType b => a == b
  | _, _ => false
  end.

(** The field that a reference stands for, and the class that declares it (JVMS 5.4.3.2). *)
Definition resolve_field (r : field_ref) : option (name * field) :=
  let wanted f := (field_name f == field_ref_name r) && (field_type f == field_ref_type r) in
  first (fun c => match lookup c with
                  | Some k => option_map (pair c) (find wanted (fields k))
                  | None => None
                  end)
        (supertypes (field_owner r)).

(** The method of this name and descriptor in the first of these classes that declares one. *)
Definition find_method (classes : list name) (r : method_ref) : option (class * method) :=
  let wanted m := (method_name m == method_ref_name r) && (method_type m == method_ref_type r) in
  first (fun c => match lookup c with
                  | Some k => option_map (pair k) (find wanted (methods k))
                  | None => None
                  end)
        classes.

End Hierarchy.
