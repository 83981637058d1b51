"""The examples that end each command's help."""


def examples(*lines: str) -> str:
    """An epilog that click prints without reflowing it."""
    return "\b\nExamples:\n" + "\n".join(f"  {line}" for line in lines)
