"""Weakens the Gallina checker's rules in turn, and shows that each time the proof is lost.

A proof script can break for any reason, so each trial shows three things. The weakened checker
still compiles. The proof no longer does. And Coq proves that the theorem is now false, with a
program from the examples that the weakened checker accepts and that goes wrong.

    python3 assurance/soundness/weaken.py BUILT-FOLDER [RULE]...
"""

import re
import shutil
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

SECONDS = 300


@dataclass(frozen=True)
class Weakening:
    rule: str
    file: str
    old: str
    new: str
    program: str
    """The name in Programs.v of what then gets through."""


def dropped(rule: str, file: str, condition: str, program: str) -> Weakening:
    """The weakening that takes the condition of a `require` for true."""
    return Weakening(rule, file, f"require ({condition})", "require true", program)


WEAKENINGS = [
    Weakening(
        "stack-underflow",
        "Rules.v",
        'accept (t, rest) | [] => reject "stack-underflow"',
        "accept (t, rest) | [] => accept (VInt, [])",
        "pops_nothing",
    ),
    dropped(
        "stack-overflow",
        "Rules.v",
        "count (stack_types before) <=? max_stack (this_code x)",
        "pushes_too_much",
    ),
    Weakening(
        "stack-height", "Types.v", 'reject "stack-height"', "accept tt", "loop_grows_the_stack"
    ),
    Weakening(
        "operand-type",
        "Rules.v",
        'require (is_of_sort s t) "operand-type" ;;',
        "",
        "negates_a_float_as_int",
    ),
    Weakening(
        "local-type",
        "Rules.v",
        "if is_wide before then VTop else before",
        "before : vtype",
        "loads_a_spoilt_long",
    ),
    Weakening(
        "local-index",
        "Rules.v",
        "(if is_wide t then S index else index) <?",
        "index <?",
        "stores_past_the_locals",
    ),
    Weakening(
        "split-value",
        "Rules.v",
        '| _, _ => reject "split-value"',
        "| _, _ => accept ([t], rest)",
        "pops_half_a_long",
    ),
    dropped("return-type", "Rules.v", "s == option_map sort_of (returns x)", "returns_from_void"),
    dropped("falls-off-end", "Passes.v", "negb (is_some falling)", "runs_off_the_end"),
    dropped("init-required", "Rules.v", "negb flag", "never_calls_super"),
    dropped("init-target", "Rules.v", "created_at pc == Some c", "skips_a_constructor"),
    Weakening(
        "special-target",
        "Rules.v",
        'assignable P (VClass (this_name x)) (VRef owner) "special-target" ;;',
        "",
        "borrows_a_method",
    ),
    Weakening(
        "array-dimensions",
        "Rules.v",
        "(counts <=? dimensions t)",
        "true",
        "fills_too_many_dimensions",
    ),
    dropped(
        "class-structure",
        "Checker.v",
        "negb (is_interface k) || forallb field_static (fields k)",
        "reads_a_field_of_an_interface",
    ),
    Weakening(
        "frame-missing",
        "Passes.v",
        'present (at_offset (fst e) fixed) "frame-missing"',
        "accept match at_offset (fst e) fixed with Some s => s | None => snd e end",
        "branch_has_no_frame",
    ),
    Weakening(
        "frame-mismatch",  # Of a handler, after <init>.
        "Rules.v",
        "(unchanged (local_types before) (local_types after))",
        "(local_types before)",
        "revives_a_half_made_object",
    ),
    Weakening(
        "frame-mismatch",  # Of a compact patch.
        "Passes.v",
        'assignable P found t "frame-mismatch"',
        'assignable P t t "frame-mismatch"',
        "patch_calls_an_int_null",
    ),
    Weakening(
        "unproved-interface",
        "Types.v",
        "then unproved_interface",
        "then accept tt",
        "object_as_interface",
    ),
]

TYPE_SAFETY_IS_FALSE = """
Goal ~ accepted_programs_are_safe.
Proof.
  intros claim. eapply (claim (classes {0}) _ small_arithmetic)
    with (moves := run_main_and_throw None); vm_compute; reflexivity.
Qed.
"""
INTERFACE_SAFETY_IS_FALSE = """
Goal ~ proved_interfaces_need_no_test.
Proof.
  intros claim. destruct (claim {0} small_arithmetic) as (safe & _); [now vm_compute|].
  eapply (safe (run_main None)). vm_compute. reflexivity.
Qed.
"""


class TrialError(Exception):
    """A weakening did not have the effect that it should."""


def run(folder: Path, *command: str) -> str | None:
    """Gives what the command printed if it failed."""
    done = subprocess.run(
        command, cwd=folder, capture_output=True, text=True, timeout=SECONDS, check=False
    )
    return done.stdout + done.stderr if done.returncode else None


def weaken(source: Path, weakening: Weakening) -> None:
    text = source.read_text()
    if text.count(weakening.old) != 1:
        raise TrialError(f"{source.name} must have this text just once: {weakening.old}")
    source.write_text(text.replace(weakening.old, weakening.new))


def broken_lemma(folder: Path, complaint: str) -> str:
    """Names the lemma in whose proof Coq stopped."""
    place = re.search(r'File "\./(\w+\.v)", line (\d+).*\nError', complaint)
    if not place:
        raise TrialError(f"the build failed, but not in a proof:\n{complaint}")
    above = (folder / place[1]).read_text().splitlines()[: int(place[2])]
    lemmas = re.findall(r"^(?:Lemma|Theorem|Corollary) (\w+)", "\n".join(above), re.MULTILINE)
    return f"{lemmas[-1]} ({place[1]})"


def trial(folder: Path, weakening: Weakening) -> str:
    """Weakens a copy of the built proof, and gives the lemma that breaks."""
    weaken(folder / weakening.file, weakening)
    if complaint := run(folder, "make", "Statements.vo", "Programs.vo"):
        raise TrialError(f"the weakened checker does not compile:\n{complaint}")
    strict = weakening.rule == "unproved-interface"
    claim = INTERFACE_SAFETY_IS_FALSE if strict else TYPE_SAFETY_IS_FALSE
    imports = "From Stackproof Require Import Statements Programs."
    (folder / "Refutation.v").write_text(imports + claim.format(weakening.program))
    if complaint := run(folder, "coqc", "-Q", ".", "Stackproof", "Refutation.v"):
        raise TrialError(f"{weakening.program} does not refute the theorem:\n{complaint}")
    if complaint := run(folder, "make", "Theorems.vo"):
        return broken_lemma(folder, complaint)
    raise TrialError("the proof still holds")


def main(built: str, *rules: str) -> None:
    if unknown := set(rules) - {weakening.rule for weakening in WEAKENINGS}:
        sys.exit(f"No weakening of {', '.join(sorted(unknown))}. See the list in {__file__}.")
    chosen = [weakening for weakening in WEAKENINGS if not rules or weakening.rule in rules]
    print(f"{'Weakened rule':20}{'Then accepted, and goes wrong':32}Proof breaks at")
    for weakening in chosen:
        with tempfile.TemporaryDirectory() as scratch:
            copy = Path(shutil.copytree(built, Path(scratch) / "soundness"))
            try:
                lemma = trial(copy, weakening)
            except TrialError as error:
                sys.exit(f"{weakening.rule}: {error}")
        print(f"{weakening.rule:20}{weakening.program:32}{lemma}", flush=True)
    print(f"Each of {len(chosen)} weakenings makes a theorem false.")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(*sys.argv[1:])
