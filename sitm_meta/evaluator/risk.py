"""Tardiness risk, read from simulated delays."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from sitm_meta import limits
from sitm_meta.encoding.arrays import TOLERANCE, Floats
from sitm_meta.model import Instance

DEFAULT_SCENARIOS = 20_000
TOO_MANY_FAILURES = (
    f"Risk is not simulated: the plan expects more than {limits.EXPECTED_FAILURES:,} failures per scenario, "
    "which is the limit. Check that weibull_scale is in the same time unit as unit_time."
)
_Z = 1.959963984540054


@dataclass(frozen=True)
class Risk:
    """The chance that failures make the order late, with its 95% interval, and the mean lateness."""

    probability: float
    interval: tuple[float, float]
    expected_tardiness: float
    scenarios: int

    def to_dict(self) -> dict[str, Any]:
        """The keys that ``--json`` prints."""
        return {
            "risk": self.probability,
            "risk_interval": list(self.interval),
            "expected_tardiness": self.expected_tardiness,
            "scenarios": self.scenarios,
        }


def wilson_interval(late: int, scenarios: int) -> tuple[float, float]:
    """Wilson's 95% interval. SciPy has it too, but takes longer to import than the simulation to run."""
    centre = late + _Z**2 / 2
    half = _Z * math.sqrt(late * (scenarios - late) / scenarios + _Z**2 / 4)
    low, high = (centre - half) / (scenarios + _Z**2), (centre + half) / (scenarios + _Z**2)
    return (low if late else 0.0), (high if late < scenarios else 1.0)


def risk_from(delays: Floats, buffer: float, due_date: float) -> Risk:
    """The risk of a plan whose last batch has these delays."""
    lateness = delays[delays > buffer + TOLERANCE * due_date] - buffer
    late, scenarios = len(lateness), len(delays)
    return Risk(late / scenarios, wilson_interval(late, scenarios), float(np.sum(lateness)) / scenarios, scenarios)


def repair_time_notes(instance: Instance) -> list[str]:
    """What to say when a risk rests on the default repair time."""
    missing = [str(number) for number, machine in enumerate(instance.machines, 1) if machine.repair_time is None]
    if not missing:
        return []
    which = f"machine{'s' * (len(missing) - 1)} {' and '.join(missing)}"
    return [f"The risk assumes that a repair takes pm_time on {which}; set repair_time to change that."]
