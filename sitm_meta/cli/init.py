"""``sitm init``."""

from pathlib import Path
from typing import Annotated

import typer

from sitm_meta.cli.shell import say, write_new


def command(folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write them.")] = Path()) -> None:
    """Write a commented instance, an experiment and a sample failure log."""
    from sitm_meta.files.bundled import starter_files

    write_new(folder, starter_files())
    say(f"Next: sitm fit {folder / 'log.csv'}, then sitm solve {folder / 'instance.yaml'}")
