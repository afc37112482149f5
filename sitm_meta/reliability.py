"""Weibull parameters from a failure log: maximum likelihood for the power-law process (Eq. 7)."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, ndtri, softmax

from sitm_meta.files.logs import History, load_log

__all__ = ["Fit", "fit", "load_log"]

FEW_FAILURES = 10
_SHAPES = (1e-3, 1e3)


@dataclass(frozen=True, kw_only=True)
class Fit:
    """One machine's β and α with 95% intervals; all None if the log cannot give them."""

    weibull_shape: float | None = None
    weibull_shape_interval: tuple[float, float] | None = None
    weibull_scale: float | None = None
    weibull_scale_interval: tuple[float, float] | None = None
    failures: int
    stretches: int
    warnings: tuple[str, ...]


def _interval(log_value: float, variance: float) -> tuple[float, float]:
    half = float(ndtri(0.975)) * math.sqrt(variance)
    return math.exp(log_value - half), math.exp(min(log_value + half, 700))


def _doubts(history: History, shape_interval: tuple[float, float]) -> tuple[str, ...]:
    failures, stretches, doubts = len(history.failure_ages), history.stretches, []
    if failures < FEW_FAILURES:
        doubts.append(f"Few failures ({failures}): the estimates are rough, and the shape tends to come out too high.")
    if shape_interval[0] <= 1:
        doubts.append(
            "The shape (beta) is not clearly above 1, so the log does not show wear, and PM may prevent no failures."
        )
    late_start = (
        "The machine is taken to be new, and watched, from time 0: if the log begins later, start it at a PM and "
        "count time from there."
    )
    if len(stretches) > 1 and stretches[0] > 3 * max(stretches[1:]):
        doubts.append(f"The first stretch is far longer than the others. {late_start}")
    elif len(stretches) == 1 and failures > 2 and min(history.failure_ages) > stretches[0] / 2:
        doubts.append(f"No failure is in the first half of the log, which makes the shape high. {late_start}")
    return tuple(doubts)


def fit(history: History) -> Fit:
    """Estimate β and α. Repairs are minimal, and each stretch starts from new.

    With ages t and stretch lengths T, β solves ``1/β + mean(ln t) = Σ T^β·ln T / Σ T^β``, and ``α^β = Σ T^β / n``.
    The intervals are Wald's, on the logarithms, from the observed information.
    """
    n, count = len(history.failure_ages), len(history.stretches)
    if n == 0:
        return Fit(failures=0, stretches=count, warnings=("No failures, so there is nothing to estimate from.",))
    lengths, mean_age = np.log(history.stretches), float(np.log(history.failure_ages).mean())

    def slope(shape: float) -> float:
        return float(1 / shape + mean_age - softmax(shape * lengths) @ lengths)

    if not slope(_SHAPES[0]) > 0 > slope(_SHAPES[1]):
        warning = "Too few failures at different ages for an estimate; add an end row with the time observed since."
        return Fit(failures=n, stretches=count, warnings=(warning,))
    shape = float(brentq(slope, *_SHAPES, xtol=1e-14, rtol=1e-14))
    log_scale = float(logsumexp(shape * lengths) - math.log(n)) / shape
    weights, hazards = softmax(shape * lengths), shape * (lengths - log_scale)
    mean = float(weights @ hazards)
    shape_variance = 1 / (n * (1 + float(weights @ (hazards - mean) ** 2)))
    scale_variance = (1 / n + mean**2 * shape_variance) / shape**2
    shape_interval = _interval(math.log(shape), shape_variance)
    return Fit(
        weibull_shape=shape,
        weibull_shape_interval=shape_interval,
        weibull_scale=math.exp(min(log_scale, 700)),
        weibull_scale_interval=_interval(log_scale, scale_variance),
        failures=n,
        stretches=count,
        warnings=_doubts(history, shape_interval),
    )
