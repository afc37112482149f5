"""The searches, behind one ``solve`` and one ``Result``."""

from sitm_meta.algorithms.result import Result
from sitm_meta.algorithms.search import BudgetExhausted, Search
from sitm_meta.algorithms.solving import solve

__all__ = ["BudgetExhausted", "Result", "Search", "solve"]
