"""The overheads as a bar chart, drawn by matplotlib if that is installed."""

from __future__ import annotations

import io
import os
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from stackproof.errors import UsageError
from stackproof.overhead.result import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes

#: What each kind of file is told to leave out, so that equal figures give equal bytes.
_METADATA = {"svg": {"Date": None, "Creator": None}, "png": {"Software": None}}
_SERIES = (("class_bytes", "class files", "#2166ac"), ("deflated_bytes", "deflated", "#f4a340"))
_BAR = 0.38
_LONGEST_TITLE = 70
# The ground is opaque, so that a dark page does not swallow the text.
_STYLE: dict[str, Any] = {
    "figure.facecolor": "white",
    "font.size": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "stackproof",
    "text.parse_math": False,
}


def kind_of(path: str) -> str:
    """`svg` or `png`. Raises UsageError if such a plot cannot be drawn."""
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in _METADATA:
        raise UsageError(f"cannot tell what kind of plot {path} is; end its name in .svg or .png")
    try:
        import matplotlib.figure  # noqa: F401
    except ImportError as error:
        remedy = "install it with `pip install matplotlib`"
        raise UsageError(f"--plot needs matplotlib ({error}); {remedy}") from None
    return kind


def draw(rows: Sequence[Row], subject: str, kind: str) -> bytes:
    """`subject` says what was measured, in printable characters."""
    from matplotlib import style
    from matplotlib.figure import Figure

    if len(subject) > _LONGEST_TITLE:
        subject = "..." + subject[-_LONGEST_TITLE:]
    out = io.BytesIO()
    with style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
        figure = Figure(figsize=(7.5, 1.0 + 0.34 * len(rows)), layout="constrained")
        figure.suptitle(f"What stack maps add to {subject}", fontsize=11)
        _draw_bars(figure.add_subplot(), rows)
        figure.savefig(out, format=kind, dpi=150, metadata=_METADATA[kind])
    return out.getvalue()


def _draw_bars(axes: Axes, rows: Sequence[Row]) -> None:
    for number, (measure, name, colour) in enumerate(_SERIES):
        places = [place + (number - 0.5) * _BAR for place in range(len(rows))]
        percents = [100 * (row.overhead(measure) or 0) for row in rows]
        bars = axes.barh(places, percents, _BAR, label=name, color=colour)
        labels = [f"{value:.{2 if value < 1 else 1}f}%" for value in percents]
        axes.bar_label(bars, labels, padding=3, fontsize=8)
    axes.set_yticks(range(len(rows)), [row.label for row in rows])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    axes.margins(x=0.12)
    axes.set_xlabel("growth over the same classes without maps, %")
    axes.tick_params(axis="y", length=0)
    for side in ("top", "right"):
        axes.spines[side].set_visible(False)
    axes.legend(frameon=False, loc="best")
