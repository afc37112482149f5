"""``sitm generate``."""

from pathlib import Path
from typing import Annotated

import typer

from sitm_meta.cli.shell import Seed, write_new

_FAMILY = "balanced, first-slow, second-slow, cheap-finished, fragile, tight, large or whole. Default: all."


def command(
    families: Annotated[list[str] | None, typer.Argument(metavar="[FAMILY]...", help=_FAMILY)] = None,
    count: Annotated[int, typer.Option(metavar="N", min=1, max=10_000, help="Instances of each family.")] = 1,
    seed: Seed = 0,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write them.")] = Path("instances"),
) -> None:
    """Write seeded synthetic instances."""
    from sitm_meta.experiments.generator import FAMILIES, generate
    from sitm_meta.files.writing import instance_text

    made = (generate(family, seed + k) for family in families or FAMILIES for k in range(count))
    write_new(out, {f"{instance.name}.yaml": instance_text(instance.to_dict()) for instance in made})
