"""The Gantt chart."""

from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter

from sitm_meta.model import Schedule, Task

_BATCH, _OTHER_BATCH, _SETUP, _PM, _WORN = "#9ecae1", "#c6dbef", "#303030", "#2ca25f", "#d7301f"


def _label(ax: Axes, task: Task, row: float, points_per_time: float) -> None:
    """The batch's number, and its size too if there is room."""
    room, size = (
        (task.end - task.start) * points_per_time,
        f"{task.size:.0f}" if (task.size or 0) >= 10 else f"{task.size:.2g}",
    )
    for text in (f"{task.batch}\n({size})", str(task.batch)):
        if room > 4.2 * max(map(len, text.split("\n"))):
            ax.text((task.start + task.end) / 2, row, text, ha="center", va="center", fontsize=6.5)
            return


def plot_gantt(ax: Axes, schedule: Schedule) -> None:
    """Both machines' setups, batches and PMs, where they run out of control, and the due date."""
    first = min(task.start for task in schedule.tasks)
    last = max(schedule.due_date, *(task.end for task in schedule.tasks))
    margin = 0.015 * (last - first)
    points_per_time = ax.bbox.width * 72 / ax.figure.dpi / (last - first)
    for machine, worn_from in enumerate(schedule.out_of_control, 1):
        tasks = [task for task in schedule.tasks if task.machine == machine]
        batches = [task for task in tasks if task.task == "process"]
        layers = [(batches[::2], _BATCH), (batches[1::2], _OTHER_BATCH)]
        layers += [([task for task in tasks if task.task == kind], c) for kind, c in (("setup", _SETUP), ("pm", _PM))]
        for group, colour in layers:
            # The edge keeps a short setup or PM in view.
            spans = [(task.start, task.end - task.start) for task in group if task.end > task.start]
            ax.broken_barh(spans, (machine - 0.3, 0.6), facecolor=colour, edgecolor=colour, linewidth=0.3)
        if worn_from is not None:
            ax.broken_barh([(worn_from, batches[-1].end - worn_from)], (machine + 0.32, 0.09), color=_WORN)
        for task in batches:
            _label(ax, task, machine, points_per_time)
    due = ax.axvline(
        schedule.due_date, color="black", linestyle="--", linewidth=1, label=f"due date ({schedule.due_date:,.10g})"
    )
    names = {"batch (size)": _BATCH, "setup": _SETUP, "PM": _PM, "out of control": _WORN}
    handles = [Patch(color=colour, label=name) for name, colour in names.items()]
    if first < -1e-9 * schedule.due_date:
        handles.append(ax.axvspan(first, 0, color=_WORN, alpha=0.15, linewidth=0, label="before time 0"))
    ax.legend(
        handles=[*handles, due], ncols=6, loc="lower right", bbox_to_anchor=(1, 1), frameon=False, fontsize="small"
    )
    ax.set(xlim=(first - margin, last + margin), ylim=(2.55, 0.55), xlabel="time")
    ax.set_yticks([1, 2], ["machine 1", "machine 2"])
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    ax.spines[["top", "right", "left"]].set_visible(False)
