"""The times that follow from a plan."""

import numpy as np

from sitm_meta.encoding import arrays as a
from sitm_meta.encoding.arrays import ORDER, SIZE, Floats, larger
from sitm_meta.evaluator import steps
from sitm_meta.jit import kernel
from sitm_meta.model import Plan, Schedule, Task


@kernel
def time_batches(shop: Floats, batches: Floats, buffer: float, starts: Floats) -> None:
    """Write the start of each batch's processing to ``starts[machine, batch]``."""
    n, pace = len(batches), steps.pace_of(shop)
    finish = shop[ORDER, a.DUE_DATE] - buffer
    lead = clock = 0.0
    for i in range(n - 1, -1, -1):
        size = batches[i, SIZE]
        lead, clock, wait, after = steps.step_back(pace, size, batches[i, 0], batches[i, 1], lead, clock)
        starts[1, i] = finish - after - pace[1] * size
        starts[0, i] = starts[1, i] - wait - pace[0] * size
    if shop[0, a.FINISHED] >= shop[1, a.FINISHED]:
        shift = larger(finish - clock, 0.0)
        for i in range(n - 1):
            lead, shift = steps.step_early(pace, batches[i, SIZE], batches[i, 0], batches[i, 1], lead, shift)
            starts[1, i] -= shift


def build_schedule(shop: Floats, plan: Plan) -> Schedule:
    """Every setup, batch and PM of a plan, with its times."""
    batches = plan._array
    starts = np.empty((2, len(batches)))
    time_batches(shop, batches, plan.buffer, starts)
    tasks: list[Task] = []
    out_of_control: list[float | None] = []
    for m in (0, 1):
        unit, setup, scale, pm_time = shop[m, [a.UNIT_TIME, a.SETUP_TIME, a.SCALE, a.PM_TIME]].tolist()
        age, worn_from = 0.0, None
        for i, (size, start) in enumerate(zip(plan.sizes, starts[m].tolist(), strict=True)):
            end = start + unit * size
            tasks.append(Task(m + 1, "setup", i + 1, size, start - setup, start))
            tasks.append(Task(m + 1, "process", i + 1, size, start, end))
            age += setup + unit * size
            if worn_from is None and age > scale * (1 + a.TOLERANCE):
                worn_from = end - (age - scale)
            if batches[i, m] or i == len(batches) - 1:
                tasks.append(Task(m + 1, "pm", None, None, end, end + pm_time))
            if batches[i, m]:
                age, worn_from = 0.0, None
        out_of_control.append(worn_from)
    return Schedule(tuple(tasks), float(shop[ORDER, a.DUE_DATE]), tuple(out_of_control))
