"""Draw the README's two figures from the run folder of the `suite` experiment."""

from pathlib import Path

from matplotlib.figure import Figure

from sitm_meta import Evaluator, Plan
from sitm_meta.experiments.results import Results
from sitm_meta.experiments.store import Store
from sitm_meta.report.images import gantt_figure, image
from sitm_meta.report.plots import plot_front


def main() -> None:
    """Each shows an algorithm's first seed on `paper`."""
    results = Results(Store(Path("runs/suite")))
    runs = [run for run in results.runs if run.job.case.name == "paper" and run.job.seed == 0]
    records = {run.job.contender.label: results.record(run) for run in runs}
    schedule = Evaluator(runs[0].job.case.instance).schedule(Plan(**records["sa"]["plan"]))
    front = Figure((5, 3), layout="constrained")
    plot_front(front.subplots(), {label: records[label] for label in ("nsga2", "stepwise", "constant")})
    for name, figure in (("gantt", gantt_figure(schedule)), ("front", front)):
        Path(f"docs/images/{name}.png").write_bytes(image(figure, "png"))


if __name__ == "__main__":
    main()
