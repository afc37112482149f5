"""``sitm fit``."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from sitm_meta.cli.shell import Json, say, warn
from sitm_meta.errors import InputError


def _rounded(value: float) -> str:
    return f"{float(f'{value:.4g}'):.15g}"


def command(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="CSV or .xlsx with the columns machine, time, event.")],
    as_json: Json = False,
) -> None:
    """Estimate each machine's Weibull parameters from its failure log."""
    from sitm_meta.files.writing import json_text
    from sitm_meta.reliability import fit, load_log

    fits = {name: fit(history) for name, history in load_log(log).items()}
    doubts = [f"{log}: machine {name}: {text}" for name, found in fits.items() for text in found.warnings]
    if all(found.weibull_shape is None for found in fits.values()):
        raise InputError(*doubts)
    if as_json:
        print(json_text({"machines": {name: asdict(found) for name, found in fits.items()}}), end="")
    for name, found in () if as_json else fits.items():
        say(f"# Machine {name} (failures: {found.failures}, stretches from new: {found.stretches})")
        for key in ("weibull_shape", "weibull_scale") if found.weibull_shape else ():
            low, high = map(_rounded, getattr(found, f"{key}_interval"))
            say(f"  {key}: {_rounded(getattr(found, key))}  # 95% interval {low} to {high}")
    for doubt in doubts:
        warn(f"warning: {doubt}")
