"""Many plans in the layout that the vectorised evaluator reads."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from sitm_meta.encoding.genome import Genome, as_plan
from sitm_meta.model import Instance, Plan
from sitm_meta.model.plan import listed

LANES = 128


class Population:
    """Checked plans, with any batch counts.

    Plans of one batch count are stored in blocks of up to ``LANES``, batch by batch, so that a vector
    instruction steps several plans at once and no memory goes to padding.
    """

    def __init__(self, plans: Iterable[Plan | Genome], instance: Instance | None = None) -> None:
        self._plans = tuple(as_plan(plan, instance) for plan in listed("plans", plans))
        by_count = defaultdict(list)
        for index, plan in enumerate(self._plans):
            by_count[len(plan.sizes)].append(index)
        order = [index for members in by_count.values() for index in members]
        cells = sum(n * len(members) for n, members in by_count.items())
        sizes, stops = np.empty(cells), np.empty((2, cells), np.uint8)
        blocks, cell, slot = [], 0, 0
        for n, members in by_count.items():
            for first in range(0, len(members), LANES):
                block = np.array([self._plans[index]._array for index in members[first : first + LANES]])
                end = cell + n * len(block)
                columns = block.T.reshape(3, -1)
                stops[:, cell:end], sizes[cell:end] = columns[:2], columns[2]
                blocks.append((cell, slot, n, len(block), columns[2].min() <= 0))
                cell, slot = end, slot + len(block)
        facts = [(self._plans[i].buffer, *map(len, self._plans[i].runs)) for i in order]
        # A block is its first cell, first slot, batch count and width, and whether any size is not positive.
        self._blocks = np.array(blocks, np.int64).reshape(-1, 5)
        self._arrays = sizes, stops, np.array(facts, float).reshape(-1, 3).T.copy(), np.array(order, np.int64)

    @classmethod
    def from_plans(cls, plans: Iterable[Plan | Genome], instance: Instance | None = None) -> "Population":
        """Pack plans. Genomes need their ``instance``."""
        return cls(plans, instance)

    def __len__(self) -> int:
        return len(self._plans)

    def __getitem__(self, index: int) -> Plan:
        return self._plans[index]
