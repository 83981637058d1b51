"""Programs print the same on HotSpot before and after lowering.

STACKPROOF_JAVAC lists further compilers, parted as in PATH. One of JDK 25 covers all of sources/.
"""

import os
import shutil

import pytest

from lower import differential, kit
from stackproof.cli import sun

OTHER_JAVACS = list(filter(None, os.environ.get("STACKPROOF_JAVAC", "").split(os.pathsep)))


def assert_same(before, after, release, runner, javac="javac"):
    sources = [path for path in kit.corner_sources(release) if b" main(" in path.read_bytes()]
    runs = [(folder, f"corner.{path.stem}") for path in sources for folder in (before, after)]
    printed = kit.run_all(runs, runner, javac)
    assert len(printed) == len(runs) > 0
    assert "uncaught" not in "".join(printed)
    assert printed[0::2] == printed[1::2]


def test_corner_cases(corners, lowered_corners, runner):
    assert_same(corners, lowered_corners, kit.version_of("javac"), runner)


@pytest.mark.parametrize(
    "compiler",
    [
        kit.Compiler(8, ecj=True),
        *[kit.Compiler(kit.version_of(javac), javac) for javac in OTHER_JAVACS],
    ],
    ids=lambda each: f"{'ecj' if each.ecj else 'javac'}-{each.release}",
)
def test_corner_cases_from_other_compilers(compiler, runner, tmp_path):
    before = kit.compile_corners(compiler, tmp_path / "before")
    after = kit.lowered(before, tmp_path / "after")
    assert_same(before, after, compiler.release, runner, compiler.javac)


def test_generated_programs(runner, tmp_path):
    results = differential.compare(kit.Compiler(17), list(range(10)), tmp_path, runner)
    assert len(results) == 10
    for seed, (expected, found, _) in results.items():
        assert "uncaught" not in expected
        assert found == expected, f"seed {seed}"


def test_classes_that_are_lowered_in_two_runs(corners, runner, tmp_path):
    """Sun's command line takes single classes, so a nest or a hierarchy may come in parts."""
    names = sorted(name[:-6] for name in kit.files_of(corners) if "-info" not in name)
    ends = ("Records$Outer$Inner", "other/Names", "Names$Size")
    second = [name for name in names if name.endswith(ends)]
    for part in (second, [name for name in names if name not in second]):
        assert sun.run(["-classpath", str(corners), "-d", str(tmp_path / "out"), *part]) == 0
    runs = [(folder, "corner.Names") for folder in (corners, tmp_path / "out")]
    runs += [(folder, "corner.Records") for folder in (corners, tmp_path / "out")]
    printed = kit.run_all(runs, runner)
    assert printed[0::2] == printed[1::2]


def test_a_folder_that_is_compiled_into_again(corners, lowered_corners, tmp_path):
    folder = shutil.copytree(lowered_corners, tmp_path / "classes")
    for path in corners.glob("corner/Interfaces*.class"):
        shutil.copy(path, folder / "corner")
    kit.lowered(folder, folder)
    assert kit.files_of(folder) == kit.files_of(lowered_corners)


def test_stack_traces_keep_their_lines(tmp_path):
    before = kit.compile_text(
        tmp_path,
        Lines="""public class Lines {
            interface Task { void run(); default void twice() {
                run(); } }
            public String toString() {
                new Error().printStackTrace(); return ""; }
            public static void main(String[] args) {
                Task task = () -> System.out.print("a"
                    + new Lines()
                    + 1);
                task.twice(); } }""",
    )
    after = kit.lowered(before, tmp_path / "after")
    lines = [kit.trace_lines(folder, "Lines") for folder in (before, after)]
    assert lines[0] == [5, 7, 3, 10]
    # The lambda's class adds a frame, at the line of the lambda.
    assert lines[1] == [5, 7, 7, 3, 10]
