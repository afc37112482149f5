"""Instances, plans and schedules: frozen data that checks itself."""

from sitm_meta.model.instance import Instance, Machine
from sitm_meta.model.plan import Plan
from sitm_meta.model.schedule import Schedule, Task

__all__ = ["Instance", "Machine", "Plan", "Schedule", "Task"]
