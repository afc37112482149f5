"""Figures as the bytes of image files."""

import io
import warnings
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure

from sitm_meta.model import Schedule
from sitm_meta.report.gantt import plot_gantt


def gantt_figure(schedule: Schedule, warning: str = "") -> Figure:
    """A Gantt chart on its own."""
    figure = Figure((12, 2.4))
    plot_gantt(figure.add_axes((0.075, 0.2, 0.91, 0.67)), schedule)
    if warning:
        figure.text(0.075, 0.03, warning, color="#d7301f", fontweight="bold")
    return figure


def image(figure: Figure, kind: str) -> bytes:
    """PNG or SVG. In SVG, text stays text, so the viewer's fonts cover any script."""
    buffer = io.BytesIO()
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "sitm"}
    metadata = dict.fromkeys(("Creator", "Date", "Format", "Type") if kind == "svg" else ("Software",))
    with rc_context(settings), warnings.catch_warnings(action="ignore", category=UserWarning):
        figure.savefig(buffer, format=kind, dpi=150, metadata=metadata)
    return buffer.getvalue()
