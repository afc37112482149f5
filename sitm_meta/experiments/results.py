"""A run folder's results, as rows."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from sitm_meta.algorithms.result import proven_gap
from sitm_meta.experiments.design import Case, Contender, Job
from sitm_meta.experiments.statistics import hypervolume
from sitm_meta.experiments.store import Store
from sitm_meta.files.instances import best_known_costs
from sitm_meta.files.writing import csv_text

COST_PARTS = ("holding", "setup", "preventive", "corrective", "rework")
_FIRST = ("total_cost", "feasible", "evaluations", "seconds", "risk", "expected_tardiness")


class Run(NamedTuple):
    """What the statistics need of a finished run. The rest stays on the disk."""

    job: Job
    cost: float
    """Infinite if the run failed, found no feasible plan or missed its risk limit."""
    seconds: float
    error: str | None
    has_front: bool


class Results:
    """The finished runs of the experiment that a folder holds now."""

    def __init__(self, store: Store) -> None:
        self.store, self.experiment = store, store.experiment()
        self.runs: list[Run] = []
        self.failures: list[tuple[Job, str]] = []
        self.bounds: dict[str, float] = {}
        self.versions: dict[str, set[str]] = defaultdict(set)
        self.missing = 0
        self._cells: dict[tuple[str, str], list[Run]] = defaultdict(list)
        for job in self.experiment.jobs():
            if record := store.record(job):
                self._add(job, record)
            else:
                self.missing += 1

    def _add(self, job: Job, record: dict[str, Any]) -> None:
        for library, version in record.get("versions", {}).items():
            self.versions[library].add(version)
        if "error" in record:
            self.failures.append((job, record["error"]))
        if "lower_bound" in record:
            bound = math.inf if record["lower_bound"] is None else record["lower_bound"]
            self.bounds[job.case.name] = max(bound, self.bounds.get(job.case.name, -math.inf))
        if not job.bounds:
            cost = record["total_cost"] if record.get("feasible") and record.get("within_risk", True) else math.inf
            run = Run(job, cost, record.get("seconds", math.nan), record.get("error"), bool(record.get("front")))
            self.runs.append(run)
            self._cells[job.case.name, job.contender.label].append(run)

    def of(self, case: Case, contender: Contender) -> list[Run]:
        """One contender's runs on one case."""
        return self._cells.get((case.name, contender.label), [])

    def best(self, case: Case) -> Run | None:
        """The cheapest run on a case, if any found a feasible plan."""
        runs = (run for contender in self.experiment.contenders for run in self.of(case, contender))
        return min((run for run in runs if run.cost < math.inf), key=lambda run: run.cost, default=None)

    def record(self, run: Run) -> dict[str, Any]:
        """Everything that was stored of a run."""
        return self.store.record(run.job) or {}

    @cached_property
    def best_known(self) -> dict[str, float]:
        """By case: the bundled best-known cost if the content is a bundled instance's, or else the best here."""
        bundled = {
            Case(name="", base="", content=instance.to_dict()).digest: cost for instance, cost in best_known_costs()
        }
        return {
            case.name: bundled.get(case.digest, run.cost if (run := self.best(case)) else math.nan)
            for case in self.experiment.cases
        }

    def proven_gap(self, case: Case, cost: float) -> float | None:
        """Of a cost on a case, if the case has a bound."""
        if case.name not in self.bounds or math.isinf(cost):
            return None
        return proven_gap(cost, self.bounds[case.name])

    def hypervolume(self, run: Run) -> float:
        """Of a run's front; 0 if it has none."""
        front = self.record(run)["front"] if run.has_front else []
        points = [(point["total_cost"], point["risk"]) for point in front]
        return hypervolume(points, self.best_known[run.job.case.name])

    def _rows(self, swept: list[str]) -> Iterator[list[object]]:
        for run in self.runs:
            (case, contender, seed, _), record = run.job, self.record(run)
            record.setdefault("feasible", False)
            plan, costs, settings = record.get("plan"), record.get("costs", {}), case.settings | contender.settings
            yield [
                *(case.name, contender.label, seed),
                *(record.get(key) for key in _FIRST),
                *([len(plan["sizes"]), *map(len, plan["runs"]), plan["buffer"]] if plan else [None] * 4),
                *(contender.max_risk, record.get("within_risk")),
                *(costs.get(part) for part in COST_PARTS),
                *(self.bounds.get(case.name), self.proven_gap(case, run.cost)),
                self.hypervolume(run) if run.has_front else None,
                *(run.error, run.job.file),
                *(settings.get(key) for key in swept),
            ]

    def csv(self) -> str:
        """The text of ``results.csv``."""
        varied: list[Case | Contender] = [*self.experiment.cases, *self.experiment.contenders]
        swept = list(dict.fromkeys(key for item in varied for key in item.settings))
        header = ["instance", "algorithm", "seed", *_FIRST, "batches", "g1", "g2", "buffer", "max_risk", "within_risk"]
        header += [*COST_PARTS, "lower_bound", "proven_gap", "hypervolume", "error", "file"]
        header += [f"sweep.{key}" for key in swept]
        return csv_text(header, self._rows(swept))
