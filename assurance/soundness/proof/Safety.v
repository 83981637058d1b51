(** If all methods are well typed, each move keeps the whole machine well typed. So no run goes
    wrong. *)

From Stackproof Require Export Execution Statements.

Section Safety.
Variable M : vm.
Hypotheses (formed : well_formed (loaded M)) (checked : methods_well_typed M).

(** Each activation awaits what the one above it owes. *)
Fixpoint all_await (h : heap) (gives : option type) (callers : list activation) : Prop :=
  match callers with [] => True | a :: rest => awaits M h gives a /\ all_await h (owed a) rest end.

Definition calls_ok (h : heap) (calls : list activation) : Prop :=
  match calls with [] => True | a :: callers => ready M h a /\ all_await h (owed a) callers end.

Definition machine_ok (s : machine) : Prop := heap_ok M (memory s) /\ calls_ok (memory s) (calls s).

Lemma all_await_extends h h' callers :
  extends h h' -> forall gives, all_await h gives callers -> all_await h' gives callers.
Proof.
  intros more. induction callers as [|a rest IH]; simpl; trivial. intros gives (this & ?).
  split; auto.
  destruct a; simpl in *; [eapply frame_ok_extends; eassumption | | trivial].
  destruct this as (catches & ?).
  split; [intros ? ? ? ?; apply catches|]; eauto using extends_trans.
Qed.

Lemma return_ok h gives callers results : all_await h gives callers ->
  all_fit M h (to_list gives) results = true -> calls_ok h (return_to callers results).
Proof. destruct callers as [|[] ?]; simpl; intuition auto using extends_refl. Qed.

Lemma unwind_ok h a callers : refers_to M h (ClassType java_lang_Throwable) (Ref a) = true ->
  forall gives, all_await h gives callers -> calls_ok h (unwind M h a callers).
Proof.
  intros thrown.
  induction callers as [|[f|f next building|] rest IH]; simpl; trivial; intros gives (this & ?).
  1: apply frame_can_catch in this; trivial. 2: destruct this as (this & _).
  all: destruct (catch _ _ _ _) eqn:E; eauto; apply this in E as (? & same);
    auto using extends_refl;
    simpl; now rewrite same.
Qed.

Lemma step_safe n h f callers :
  machine_ok (Machine h (Running f :: callers)) -> safe (step M n h f callers) machine_ok.
Proof.
  intros (heap_typed & frame_typed & waiting).
  pose proof (execute_next_safe M formed checked h n f heap_typed frame_typed) as ok.
  unfold step, machine_ok. simpl in *.
  destruct (execute_next M h n f) as [[h' g|caller callee|results|a]| |];
    cbn [safe effect_ok memory calls] in *; trivial.
  - destruct ok as (? & ? & ? & same). simpl. rewrite same. eauto using all_await_extends.
  - destruct ok as (? & ? & same). simpl. now rewrite same.
  - eauto using return_ok.
  - split; trivial. now apply (unwind_ok h a (Running f :: callers)) with None.
  - easy.
Qed.

Lemma platform_move_safe h owes received callers m :
  let s := Machine h (Platform owes received :: callers) in
  machine_ok s -> safe (platform_move M s owes callers m) machine_ok.
Proof.
  intros s ok. pose proof ok as (heap_typed & _ & waiting).
  destruct m; cbn [platform_move memory s]; trivial.
  2-5: match goal with |- safe (if ?allowed then _ else _) _ => destruct allowed eqn:E end; trivial.
  - repeat split; simpl; eauto using allocate_ok, all_await_extends, extends_allocate.
  - repeat split; simpl; eauto using write_ok, all_await_extends, extends_write.
  - apply andb_prop in E as (fit & refers).
    apply (call_safe M formed h (superclasses (loaded M) (class_of (method_owner r))) r receiver)
      in fit; trivial.
    + destruct (call _ _ _ _ _ _); trivial. destruct fit. now repeat split.
    + apply receives_superclasses; trivial. intros a ->. now apply andb_prop in refers.
  - split; simpl; eauto using return_ok.
  - split; simpl; eauto using unwind_ok.
Qed.

Lemma move_safe s m : machine_ok s -> safe (make_move M s m) machine_ok.
Proof.
  destruct s as [h [|[f| |] callers]]; unfold make_move; cbn [calls memory]; intros ok; trivial.
  - destruct m; trivial; [now apply step_safe|]. destruct ok. now split.
  - apply ok.
  - now apply platform_move_safe.
Qed.

Theorem run_safe moves : safe (run M moves) machine_ok.
Proof.
  unfold run. assert (start : machine_ok (Machine (Heap [] []) [Platform None []])) by easy.
  revert start. generalize (Machine (Heap [] []) [Platform None []]).
  induction moves; simpl; eauto using safe_then, move_safe.
Qed.

Corollary well_typed_never_goes_wrong : never_goes_wrong M.
Proof. intros moves why E. pose proof (run_safe moves) as ok. now rewrite E in ok. Qed.

(** * The receiver of invokeinterface

    A strict VM goes wrong at a receiver that does not implement the interface, so there is none. *)

Lemma pop_each_drops {A} (suits : A -> value -> bool) wanted : forall stack,
  match pop_each suits wanted stack with
  | Done (_, rest) => nth_error stack (length wanted) = hd_error rest
  | Raises _ => False
  | Wrong _ => True
  end.
Proof.
  induction wanted as [|a wanted IH]; intros [|v stack]; simpl; trivial.
  destruct (suits a v); simpl; trivial. specialize (IH stack).
  now destruct (pop_each _ _ _) as [[]| |].
Qed.

Corollary receivers_implement moves s r a : strict M = true ->
  run M moves = Done s -> invokes_interface s r a ->
  instance_of M (memory s) a (method_owner r) = true.
Proof.
  intros is_strict reached (f & callers & next & top & fetched & receiver).
  pose proof (run_safe moves) as ok. rewrite reached in ok. destruct ok as (heap_typed & ok).
  rewrite top in ok.
  pose proof (execute_next_safe M formed checked _ 0%nat f heap_typed (proj1 ok)) as goes_on.
  unfold execute_next in goes_on. rewrite fetched in goes_on. destruct (_ <=? _); [|easy].
  destruct f as [x here values operands this]. cbn [execute stack] in *.
  unfold pop_parameters in goes_on.
  pose proof (pop_each_drops (fits M (memory s)) (rev (parameters (method_ref_type r))) operands)
    as drops.
  rewrite rev_length, receiver in drops. destruct (pop_each _ _ _) as [[? [|v rest]]| |]; try easy.
  injection drops as <-. simpl in goes_on. destruct (is_initialiser _); [easy|].
  unfold pop_address, pop, refers_to, enforced in goes_on. rewrite is_strict in goes_on.
  now destruct (instance_of _ _ _ _).
Qed.

End Safety.
