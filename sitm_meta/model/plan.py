"""What a planner decides."""

import numbers
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sitm_meta import limits
from sitm_meta.errors import InputError

Runs = tuple[tuple[int, ...], ...]


def listed(name: str, values: Any) -> list[Any]:
    """``values`` as a list, if they come in an order."""
    if isinstance(values, str | bytes | Mapping | Set) or not np.iterable(values):
        raise InputError(f"{name}: must be a list, not {values!r}")
    return list(values)


def finite_numbers(name: str, values: Any) -> tuple[float, ...]:
    """``values`` as floats; anything else is refused."""
    items = listed(name, values)
    for value in items:
        real = type(value) is float or (isinstance(value, numbers.Real) and not isinstance(value, bool))
        if not real or not abs(value) <= limits.LARGEST_NUMBER:
            raise InputError(f"{name}: {value!r} is not a number up to {limits.LARGEST_NUMBER:g} in size")
    return tuple(map(float, items))


def checked_buffer(buffer: Any) -> float:
    """The buffer as a float."""
    (value,) = finite_numbers("buffer", [buffer])
    if value < 0:
        raise InputError(f"buffer: must be 0 or more, not {value:g}")
    return value


def checked_runs(runs: Any, batches: int) -> Runs:
    """Each machine's batch count per run (Eqs. 20, 36)."""
    if not 1 <= batches <= limits.BATCHES:
        raise InputError(f"sizes: a plan has 1 to {limits.BATCHES:,} batches, not {batches:,}")
    machines = [finite_numbers("runs", counts) for counts in listed("runs", runs)]
    if len(machines) != 2:
        raise InputError(f"runs: needs a list for each of the 2 machines, not {len(machines)}")
    problems = []
    for number, counts in enumerate(machines, 1):
        if any(count < 1 or not count.is_integer() for count in counts):
            problems.append(f"runs: each run of machine {number} needs a whole number of batches, at least 1")
        elif sum(counts) != batches:
            problems.append(
                f"runs: machine {number}'s runs hold {sum(counts):g} batches, but sizes lists {batches}; "
                "both machines process every batch"
            )
    if problems:
        raise InputError(*problems)
    return tuple(tuple(map(int, counts)) for counts in machines)


@dataclass(frozen=True, init=False)
class Plan:
    """Batch sizes in production order, each machine's batch count per run, and time kept free at the end."""

    sizes: tuple[float, ...]
    runs: Runs
    buffer: float = 0.0

    def __init__(self, sizes: Iterable[float], runs: Iterable[Iterable[int]], buffer: float = 0.0) -> None:
        object.__setattr__(self, "sizes", finite_numbers("sizes", sizes))
        object.__setattr__(self, "runs", checked_runs(runs, len(self.sizes)))
        object.__setattr__(self, "buffer", checked_buffer(buffer))

    @classmethod
    def from_array(cls, batches: NDArray[np.float64], buffer: float = 0.0) -> "Plan":
        """The inverse of :meth:`to_array`."""
        ends = [np.flatnonzero(batches[:-1, machine]) + 1 for machine in (0, 1)]
        runs = [np.diff(end, prepend=0, append=len(batches)).tolist() for end in ends]
        return cls(batches[:, 2].tolist(), runs, buffer)

    def to_array(self) -> NDArray[np.float64]:
        """The form that kernels take: a row per batch.

        Columns 0 and 1 are 1 where that machine has a PM before the next batch. Column 2 is the size.
        """
        batches = np.zeros((len(self.sizes), 3))
        batches[:, 2] = self.sizes
        for machine, counts in enumerate(self.runs):
            end = -1
            for count in counts[:-1]:
                end += count
                batches[end, machine] = 1.0
        return batches

    @cached_property
    def _array(self) -> NDArray[np.float64]:
        return self.to_array()

    def to_dict(self) -> dict[str, Any]:
        """The content of a plan file."""
        return {"sizes": list(self.sizes), "runs": [list(counts) for counts in self.runs], "buffer": self.buffer}
