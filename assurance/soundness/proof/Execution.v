(** An instruction of a well-typed frame does not go wrong, and leaves all well typed. *)

From Stackproof Require Export Calls.

Section Execution.
Variable M : vm.
Hypotheses (formed : well_formed (loaded M)) (checked : methods_well_typed M).
Notation P := (loaded M).
Notation passes := (accepts (strict M)).

(** The activation can go on when the one above it ends with a result of type [gives], or throws. *)
Definition awaits (h : heap) (gives : option type) (a : activation) : Prop :=
  match a with
  | Running f => frame_ok M h f
  | Calling f next building =>
      can_catch M h (abandon f building) /\
      forall h' results, extends h h' -> all_fit M h' (to_list gives) results = true ->
                         frame_ok M h' (resume f next building results)
  | Platform _ _ => True
  end.

Definition effect_ok (h : heap) (x : context) (e : effect) : Prop :=
  match e with
  | Continues h' f => extends h h' /\ heap_ok M h' /\ frame_ok M h' f /\ running f = x
  | Calls caller callee =>
      ready M h callee /\ awaits h (owed callee) caller /\ owed caller = returns x
  | Returns results => all_fit M h (to_list (returns x)) results = true
  | Throws a => refers_to M h (ClassType java_lang_Throwable) (Ref a) = true
  end.

(** A frame at the offset [here], and the types that its method's typing gives it. *)
Section Instruction.
Variables (h : heap) (B : blanks) (x : context) (T : typing) (here next : N) (skipped : nat).
Variables (values operands : list value) (this : option address).
Variables (value_types operand_types : list vtype) (flag : bool).
Notation f := (Frame x here values operands this).
Notation before := (State value_types operand_types flag).
Notation has_types h := (Forall2 (has_type M h B)).

Hypotheses (heap_typed : heap_ok M h) (typing : typing_of M x T)
    (conforming : conforms M h B f before).

(** The claim for one instruction. *)
Definition preserves (i : instruction) : Prop :=
  fetch x here = Some (i, next) ->
  forall after, passes (transfer P x here i before) after ->
  (falls_through i = true -> provides M T (next, after)) ->
  (forall e, In e (jumps x here i before after) -> provides M T e) ->
  safe (execute M h skipped f i next) (effect_ok h x).

Lemma branches i after target : (forall e, In e (jumps x here i before after) -> provides M T e) ->
  In target (targets i) -> provides M T (target, after).
Proof. intros edges ?. apply edges. unfold jumps. rewrite !in_app_iff, in_map_iff. eauto 7. Qed.

(** The frame with other locals and another stack, in a later heap. *)
Lemma conforms_with h' pc locals stack locals' stack' : extends h h' ->
  has_types h' locals locals' -> has_types h' (words stack) stack' ->
  conforms M h' B (Frame x pc locals stack this) (State locals' stack' flag).
Proof. intros more ? ?. destruct (conforms_extends _ _ _ _ _ _ more conforming). now split. Qed.

Lemma pushes h' pc pushed types rest rest' : extends h h' ->
  Forall2 (is_a M h' B) pushed types -> has_types h (words rest) rest' ->
  conforms M h' B (Frame x pc values (pushed ++ rest) this)
    (State value_types (slots types ++ rest') flag).
Proof.
  intros. destruct conforming. apply conforms_with; rewrite ?words_app;
    eauto 6 using Forall2_app, words_slots, pairwise_weaken, has_type_extends.
Qed.

(** Most instructions end so: they pop down to [rest], push some values, and go on at [pc]. *)
Lemma continues pushed h' pc types rest rest' :
  provides M T (pc, State value_types (slots types ++ rest') flag) -> extends h h' ->
  heap_ok M h' ->
  has_types h (words rest) rest' -> Forall2 (is_a M h' B) pushed types ->
  effect_ok h x (Continues h' (Frame x pc values (pushed ++ rest) this)).
Proof. intros. repeat split; trivial. eapply frame_ok_intro; [..|apply pushes]; eassumption. Qed.

Lemma continues_with_locals locals locals' rest rest' :
  provides M T (next, State locals' rest' flag) -> has_types h locals locals' ->
  has_types h (words rest) rest' ->
  effect_ok h x (Continues h (Frame x next locals rest this)).
Proof.
  intros. repeat split; trivial using extends_refl.
  eapply frame_ok_intro; [..|apply conforms_with]; eauto using extends_refl.
Qed.

(** The frame has popped down to [rest], and calls something that is not a constructor. *)
Lemma awaits_result i after gives rest rest' :
  provides M T (next, State value_types (slots (map vtype_of (to_list gives)) ++ rest') flag) ->
  (forall e, In e (jumps x here i before after) -> provides M T e) ->
  has_types h (words rest) rest' ->
  awaits h gives (Calling (Frame x here values rest this) next None).
Proof.
  intros fallen edges ?. pose proof (conforms_locals _ _ _ _ _ conforming). split.
  - unfold abandon. simpl. rewrite settle_nothing. eapply can_catch_intro.
    + trivial.
    + eassumption.
    + apply conforms_with; [apply extends_refl | eassumption | constructor].
    + intros. apply edges. unfold jumps. auto using in_or_app.
  - intros h' results ? ?. unfold resume. simpl. rewrite !settle_nothing.
    replace (if this == None then None else this) with this by now destruct (equals_spec this None).
    eapply frame_ok_intro; [..|apply pushes]; eauto using all_fit_is_a.
Qed.

Lemma number_is_a h' k n : is_a M h' B (Number k n) (VNumber k).
Proof. split; simpl; now eauto. Qed.

Lemma reference_is_a h' v t : refers_to M h' t v = true -> is_a M h' B v (VRef t).
Proof. easy. Qed.

Lemma compute_safe opcode arguments : safe (compute M opcode arguments) (fun _ => True).
Proof. unfold compute. now destruct (arithmetic _ _ _). Qed.

(** [begin] sets out what the rule says of an instruction. [by_lemma] shows that the machine's next
    action is safe, and [finish] that it ends well, having pushed no value or one. *)
Ltac begin :=
  pose proof (conforms_locals _ _ _ _ _ conforming) as locals_typed;
  pose proof (conforms_stack _ _ _ _ _ conforming) as stack_typed;
  cbn [locals stack local_types stack_types] in locals_typed, stack_typed;
  intros fetched after rule fallen edges; try specialize (fallen eq_refl);
  cbn [transfer execute] in rule |- *; unfold pop_arguments in rule; unpack.

Ltac by_lemma lemma := eapply safe_then; [eapply lemma; eassumption|].

Local Hint Resolve extends_refl extends_write extends_allocate write_ok allocate_ok read_fits
  number_is_a fits_is_a : ending.
Ltac finish :=
  first [eapply (continues [_]); [eassumption|..] | eapply (continues []); [eassumption|..]];
  eauto with ending.

(** * Constants, arithmetic and locals *)

Lemma nop_safe : preserves Nop.
Proof. begin. finish. Qed.

Lemma push_null_safe : preserves PushNull.
Proof. begin. finish. now repeat constructor. Qed.

Lemma push_number_safe k n : preserves (PushNumber k n).
Proof. begin. finish. Qed.

Lemma push_object_safe c : preserves (PushObject c).
Proof. begin. split; [easy|]. split; [|easy]. eapply awaits_result; eassumption. Qed.

Lemma arithmetic_safe opcode kinds k : preserves (Compute opcode kinds k).
Proof. begin. by_lemma pop_sorts_safe. intros [] ?. by_lemma compute_safe. intros. finish. Qed.

Lemma load_local_safe s index : preserves (Load s index).
Proof. begin. by_lemma load_safe. intros ? []. finish. Qed.

Lemma store_local_safe s index : preserves (Store s index).
Proof.
  begin. by_lemma pop_sort_safe. intros [] []. by_lemma store_safe. intros.
  eapply continues_with_locals; eassumption.
Qed.

Lemma increment_safe index amount : preserves (Increment index amount).
Proof.
  begin. by_lemma load_safe. intros ? (_ & there & is_int). by_lemma compute_safe. intros.
  eapply continues_with_locals; [eassumption | | assumption].
  rewrite <- (change_nothing (N.to_nat index) value_types). apply pairwise_change; trivial.
  rewrite there. intros ? t [= ->] _. destruct t; try easy. simpl in *. unpack. eauto.
Qed.

(** * The stack *)

Lemma pop_safe n : preserves (Pop n).
Proof. begin. by_lemma take_slots_safe. intros [] []. finish. Qed.

Lemma dup_safe n under : preserves (Dup n under).
Proof.
  begin. do 2 (by_lemma take_slots_safe; intros [] []). finish. rewrite !words_app.
  auto using Forall2_app.
Qed.

Lemma swap_safe : preserves Swap.
Proof.
  begin. do 2 (by_lemma take_slots_safe; intros [] []). finish. rewrite !words_app.
  auto using Forall2_app.
Qed.

(** * Control *)

Lemma if_safe opcode sorts target : preserves (If opcode sorts target).
Proof.
  begin. by_lemma pop_sorts_safe. intros [] ?. by_lemma compute_safe. intros n _.
  apply (branches _ _ target) in edges; [|now left]. destruct (n =? 0)%Z; finish.
Qed.

Lemma goto_safe target : preserves (Goto target).
Proof. begin. apply (branches _ _ target) in edges; [finish | now left]. Qed.

Lemma switch_safe cases default : preserves (Switch cases default).
Proof.
  begin. by_lemma pop_one_safe. intros [] ?. destruct (find _ _) as [[key target]|] eqn:E.
  - apply find_some in E as (among%(in_map snd) & _).
    apply (branches _ _ target) in edges; [finish | now right].
  - apply (branches _ _ default) in edges; [finish | now left].
Qed.

Lemma return_safe s : preserves (Return s).
Proof.
  pose proof (conforms_flag _ _ _ _ _ conforming) as flagged. begin. rewrite equals_refl.
  simpl in flagged. destruct (is_some this); [specialize (flagged eq_refl); congruence|].
  by_lemma pop_types_safe. now intros [] [].
Qed.

Lemma throw_safe : preserves Throw.
Proof. begin. by_lemma pop_address_safe. now intros [] []. Qed.

(** * Arrays *)

Lemma new_array_safe t n : preserves (NewArray t n).
Proof.
  begin. replace (_ && _) with true by (symmetry; now apply andb_true_intro).
  by_lemma pop_sorts_safe. intros [counts ?] ?.
  apply safe_unless. intros _.
  pose proof (make_array_ok M formed (map bits (rev counts)) t h heap_typed) as made.
  destruct (make_array _ _ _), made as (? & ? & ?). finish.
Qed.

Lemma array_load_safe element : preserves (ArrayLoad element).
Proof. begin. by_lemma pop_place_safe. intros [[] ?] (? & _ & ?). finish. Qed.

Lemma array_store_safe element : preserves (ArrayStore element).
Proof.
  begin. by_lemma pop_type_safe. intros [] []. by_lemma pop_place_safe. intros [[] ?] (? & ? & _).
  apply safe_unless. intros. finish. eauto using write_ok, truncated_fits, stored_fits.
Qed.

Lemma array_length_safe : preserves ArrayLength.
Proof.
  begin. by_lemma pop_array_safe. intros [[[] ?] ?] []. finish.
  constructor; [apply number_is_a | trivial].
Qed.

(** * Objects and fields *)

Lemma new_safe c : preserves (New c).
Proof.
  begin. apply safe_unless. intros _. repeat split; auto with ending.
  eapply frame_ok_intro; [..|eapply new_conforms]; try eassumption. unfold created_at.
  now rewrite fetched.
Qed.

Lemma get_static_safe r : preserves (GetStatic r).
Proof. begin. by_lemma static_place_safe. intros. finish. Qed.

Lemma put_static_safe r : preserves (PutStatic r).
Proof. begin. by_lemma pop_type_safe. intros [] []. by_lemma static_place_safe. intros. finish. Qed.

Lemma get_field_safe r : preserves (GetField r).
Proof.
  begin. by_lemma pop_address_safe. intros [] []. by_lemma instance_place_safe. intros. finish.
Qed.

Lemma put_field_safe r : preserves (PutField r).
Proof.
  begin. by_lemma pop_type_safe. intros [v rest] [? typed]. destruct (_ && _) eqn:early in rule.
  - apply andb_prop in early as (on_this%equals_true & (owner%equals_true & own)%andb_prop).
    match type of on_this with hd _ ?types = _ => destruct types; [easy|] end. simpl in on_this.
    unpack.
    apply typed_narrow in typed as (? & ? & -> & ((a & bound & ->) & _) & _ & ?); [|easy].
    destruct conforming as [ok this_is _ _ _]. simpl in this_is. rewrite <- this_is at 1.
    rewrite bound, own, !equals_refl. apply (blank_this _ _ _ _ ok) in bound.
    simpl running in bound.
    rewrite <- owner in bound. cbn [andb and_then]. by_lemma instance_place_safe. intros. finish.
  - unpack. edestruct pop_object_shape as (w & ? & E & refers & _);
      [exact formed | exact typed | eassumption |].
    subst rest. destruct w; try discriminate refers; by_lemma pop_address_safe; intros [] [];
      by_lemma instance_place_safe; intros; finish.
Qed.

Lemma check_cast_safe t : preserves (CheckCast t).
Proof.
  begin. by_lemma (pop_type_safe M h B formed operands operand_types (ClassType java_lang_Object)).
  intros [v ?] []. apply safe_unless. intros. finish.
  constructor; trivial. apply reference_is_a. destruct v; try easy. now apply instance_refers.
Qed.

Lemma instance_of_safe t : preserves (InstanceOf t).
Proof.
  begin. by_lemma (pop_type_safe M h B formed operands operand_types (ClassType java_lang_Object)).
  intros [] []. finish. constructor; [apply number_is_a | trivial].
Qed.

Lemma monitor_safe : preserves Monitor.
Proof. begin. by_lemma pop_one_safe. intros [] ?. apply safe_unless. intros. finish. Qed.

(** * Calls *)

Lemma invoke_safe how r : preserves (Invoke how r).
Proof.
  begin. by_lemma pop_types_safe. intros [] []. replace (is_initialiser _) with false.
  by_lemma dispatch_safe. intros [[receiver classes] rest] [received ?].
  apply (receives_fewer _ _ _ skipped) in received. by_lemma call_safe.
  intros callee (? & gives). split; [trivial|]. split; [|trivial]. rewrite gives.
  eapply awaits_result; eassumption.
Qed.

Lemma construct_safe r : preserves (Construct r).
Proof.
  begin. by_lemma pop_types_safe. intros [arguments rest] [? typed].
  match goal with popped : passes (pop_slot ?types) (?t, _) |- _ =>
    destruct types as [|[| | |site|] ?]; simpl in popped; unpack; try (simpl in *; now unpack) end.
  apply typed_narrow in typed as (? & under & -> & ((a & bound & ->) & _) & _ & ?); [|easy].
  destruct conforming as [ok this_is flagged _ _].
  edestruct (constructed_safe M formed h B f) as (-> & ? & ?); [apply typing | eassumption ..|].
  by_lemma call_safe. intros callee (? & gives). split; [trivial|]. split; [|trivial].
  replace (owed callee) with (@None type) by congruence. split.
  - eapply can_catch_intro with (B := B)
      (s := State (replace (VUninit site) VTop value_types) [] flag);
      [trivial | eassumption | |].
    + split; simpl; trivial. eapply settle_typed; now eauto.
    + intros. apply edges. unfold jumps. cbn [local_types]. rewrite unchanged_replace.
      auto using in_or_app.
  - intros h' [|] more; [intros _|easy]. eapply frame_ok_extends; [exact more|].
    eapply frame_ok_intro; [..|apply construct_conforms]; try eassumption. now split.
Qed.

Lemma instruction_safe i : preserves i.
Proof.
  destruct i; auto using
    nop_safe, push_null_safe, push_number_safe, push_object_safe, arithmetic_safe,
    load_local_safe, store_local_safe, increment_safe, pop_safe, dup_safe, swap_safe,
    if_safe, goto_safe, switch_safe, return_safe, throw_safe,
    new_array_safe, array_load_safe, array_store_safe, array_length_safe,
    new_safe, get_static_safe, put_static_safe, get_field_safe, put_field_safe,
    check_cast_safe, instance_of_safe, monitor_safe, invoke_safe, construct_safe.
  intros _ ? []%accepts_reject.
Qed.

End Instruction.

Theorem execute_next_safe h skipped f :
  heap_ok M h -> frame_ok M h f -> safe (execute_next M h skipped f) (effect_ok h (running f)).
Proof.
  intros ? (T & B & s & typing & here & conforming).
  destruct (proj2 typing _ _ here) as (i & next & after & fetched & rule & edges).
  apply accepts_and_check in rule as (? & room%accepts_require & rule).
  unfold execute_next, count in *.
  rewrite (pairwise_length _ _ _ (conforms_stack _ _ _ _ _ conforming)), room, fetched.
  destruct f, s. eapply instruction_safe; eauto using in_or_app.
  intros falls. apply edges, in_or_app. right. unfold fall. rewrite falls. now left.
Qed.

End Execution.
