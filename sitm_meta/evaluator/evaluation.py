"""What the evaluator returns."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

from sitm_meta.encoding.arrays import Floats, pack
from sitm_meta.evaluator.cost import Amounts, Pair, Parts
from sitm_meta.evaluator.timing import build_schedule
from sitm_meta.evaluator.violations import Violation, explain
from sitm_meta.model import Instance, Plan, Schedule


@dataclass(frozen=True, eq=False)
class Costs(Mapping[str, float]):
    """The five parts of Eq. 13, by attribute or by key."""

    holding: float
    setup: float
    preventive: float
    corrective: float
    rework: float

    def __getitem__(self, key: str) -> float:
        return float(vars(self)[key])

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))


class Scores(NamedTuple):
    """Each plan's total cost and overall violation, in the population's order."""

    cost: Floats
    violation: Floats


class Evaluation:
    """One plan's numbers. Words and the schedule are built only when asked for."""

    __slots__ = ("_numbers", "instance", "plan")

    def __init__(
        self, instance: Instance, plan: Plan, numbers: tuple[float, float, Parts, Amounts, Pair, Pair]
    ) -> None:
        self.instance = instance
        self.plan = plan
        self._numbers = numbers

    @property
    def total_cost(self) -> float:
        """Eq. 13."""
        return self._numbers[0]

    @property
    def violation(self) -> float:
        """The sum of each excess over its scale; exactly 0 for a feasible plan."""
        return self._numbers[1]

    @property
    def feasible(self) -> bool:
        """Whether every constraint holds."""
        return bool(self._numbers[1] == 0)

    @property
    def costs(self) -> Costs:
        """The total cost, part by part."""
        return Costs(*self._numbers[2])

    @property
    def violations(self) -> tuple[Violation, ...]:
        """The constraints that do not hold."""
        return tuple(explain(self.instance, self.plan, self._numbers[3]))

    @property
    def defects(self) -> Pair:
        """Each machine's expected defective parts."""
        return self._numbers[4]

    @property
    def repairs(self) -> tuple[int, ...]:
        """Each machine's number of minimal repairs."""
        return tuple(map(int, self._numbers[5]))

    @property
    def schedule(self) -> Schedule:
        """The plan laid out in time."""
        return build_schedule(pack(self.instance), self.plan)

    def to_dict(self) -> dict[str, Any]:
        """The keys that ``--json`` prints."""
        return {
            "plan": self.plan.to_dict(),
            "total_cost": self.total_cost,
            "costs": dict(self.costs),
            "feasible": self.feasible,
            "violation": self.violation,
            "violations": [asdict(violation) for violation in self.violations],
            "defects": list(self.defects),
            "repairs": list(self.repairs),
        }

    def __repr__(self) -> str:
        return f"Evaluation(total_cost={self.total_cost!r}, feasible={self.feasible})"
