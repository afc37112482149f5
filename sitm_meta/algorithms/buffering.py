"""How far a plan can be moved away from the due date, and what that does to its cost and risk."""

from typing import NamedTuple

import numpy as np

from sitm_meta import limits
from sitm_meta.encoding import arrays as a
from sitm_meta.encoding.arrays import ORDER, TOLERANCE, Floats
from sitm_meta.encoding.chance import Chance
from sitm_meta.evaluator.scenarios import simulate_delays
from sitm_meta.evaluator.timing import time_batches


def longest_buffer(shop: Floats, batches: Floats) -> float:
    """The buffer at which the first setup starts at time 0; negative if the plan is too long as it is."""
    starts = np.empty((2, len(batches)))
    time_batches(shop, batches, 0.0, starts)
    # Machine 2 may have been moved early; its own work is what bounds the buffer.
    busy = len(batches) * shop[1, a.SETUP_TIME] + batches[:, 1].sum() * shop[1, a.PM_TIME]
    busy += shop[ORDER, a.QUANTITY] * shop[1, a.UNIT_TIME]
    return float(min(starts[0, 0] - shop[0, a.SETUP_TIME], shop[ORDER, a.DUE_DATE] - busy))


def starts_at_once(shop: Floats, batches: Floats, buffer: float) -> bool:
    """Whether machine 2 sets up at time 0. Only then can a buffer do more than shift the whole schedule."""
    starts = np.empty((2, len(batches)))
    time_batches(shop, batches, buffer, starts)
    return bool(starts[1, 0] - shop[1, a.SETUP_TIME] <= TOLERANCE * shop[ORDER, a.DUE_DATE])


def buffer_price(shop: Floats) -> float:
    """The cost of one time unit of buffer: the whole order waits."""
    return float(shop[1, a.FINISHED] * shop[ORDER, a.QUANTITY])


class Delays(NamedTuple):
    """One simulation of a plan. A buffer shifts the whole schedule, so it serves for every buffer."""

    ordered: Floats
    slack: float

    def risk(self, buffers: Floats) -> Floats:
        """The share of scenarios that end late, for each buffer."""
        return 1 - np.searchsorted(self.ordered, buffers + self.slack, side="right") / len(self.ordered)

    def tardiness(self, buffers: Floats) -> Floats:
        """The mean lateness, for each buffer."""
        count = len(self.ordered)
        on_time = np.searchsorted(self.ordered, buffers + self.slack, side="right")
        sums = np.concatenate([[0.0], np.cumsum(self.ordered)])
        return np.asarray((sums[-1] - sums[on_time] - buffers * (count - on_time)) / count)

    def steps(self, longest: float) -> Floats:
        """The buffers worth having: 0, and each delay that occurred, up to ``longest``."""
        fresh = np.diff(self.ordered, append=np.inf) > self.slack
        return np.concatenate([[0.0], self.ordered[fresh & (self.ordered > self.slack) & (self.ordered <= longest)]])

    def buffer_for(self, late: int) -> float:
        """The least buffer that leaves at most this many scenarios late."""
        return float(self.ordered[-1 - late]) if late < len(self.ordered) else 0.0


def delays_of(
    shop: Floats, batches: Floats, buffer: float, chance: Chance, scenarios: int, most: float = limits.EXPECTED_FAILURES
) -> Delays | None:
    """Simulate a plan, unless it expects more than ``most`` failures."""
    delays = simulate_delays(shop, batches, buffer, chance, scenarios, most)
    return None if delays is None else Delays(np.sort(delays), TOLERANCE * shop[ORDER, a.DUE_DATE])
