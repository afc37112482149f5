"""A plan laid out in time."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Task:
    """One stretch of work. Machines and batches count from 1; a PM has no batch or size."""

    machine: int
    task: Literal["setup", "process", "pm"]
    batch: int | None
    size: float | None
    start: float
    end: float


@dataclass(frozen=True)
class Schedule:
    """Every task, by machine and then by time."""

    tasks: tuple[Task, ...]
    due_date: float
    out_of_control: tuple[float | None, ...]
    """For each machine, the time at which its final run passes age α, if it does."""

    @property
    def starts(self) -> tuple[tuple[float, ...], ...]:
        """For each machine, the time at which each batch's processing starts."""
        return tuple(
            tuple(task.start for task in self.tasks if task.machine == machine and task.task == "process")
            for machine in (1, 2)
        )
