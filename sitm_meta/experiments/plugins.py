"""A user's own algorithm, from a module beside the experiment or from an installed one."""

import ast
import hashlib
import inspect
import random
import sys
import tokenize
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np

from sitm_meta.algorithms.registry import Algorithm, imported, split_path
from sitm_meta.errors import InputError


def _beside(path: str, folder: str) -> Path:
    return Path(folder, *split_path(path)[0].split(".")).with_suffix(".py")


def _reachable(folder: str) -> None:
    if folder not in sys.path:
        sys.path.append(folder)


def source_of(path: str, folder: str) -> str | None:
    """The text of the module that an import path names."""
    if not all(part.isidentifier() for part in path.replace(":", ".").split(".")):
        raise InputError(f"'{path}' is not an import path; write module:function, without .py")
    with suppress(OSError, SyntaxError, UnicodeError), tokenize.open(_beside(path, folder)) as file:
        return file.read()
    _reachable(folder)
    imported(path)
    with suppress(OSError, TypeError):
        return inspect.getsource(sys.modules[split_path(path)[0]])
    return None


def _imported_names(file: Path) -> Iterator[str]:
    with suppress(OSError, SyntaxError, ValueError):
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module


def helpers_digest(path: str, folder: str) -> str | None:
    """Changes with the other modules and packages in ``folder`` that the algorithm imports, directly or not."""
    names, files = [split_path(path)[0]], set[Path]()
    for name in names:
        top = Path(folder, name.partition(".")[0])
        for file in {top.with_suffix(".py"), *top.rglob("*.py")} - files if top.name != "sitm_meta" else ():
            if file.is_file():
                files.add(file)
                names += _imported_names(file)
    texts = [file.read_bytes() for file in sorted(files - {_beside(path, folder)})]
    return hashlib.sha256(b"\0".join(texts)).hexdigest()[:16] if texts else None


@cache
def load(path: str, source: str | None, folder: str) -> Algorithm:
    """The function. A module that is not installed runs from ``source``, since a worker may not have the file."""
    _reachable(folder)
    module, function = split_path(path)
    if source is None or "." in module:
        return imported(path)
    with suppress(InputError, OSError, TypeError):
        if imported(path) is not None and inspect.getsource(sys.modules[module]) == source:
            return imported(path)
    alias = f"{module}_{hashlib.sha256(source.encode()).hexdigest()[:12]}"
    made = sys.modules[alias] = ModuleType(alias)
    made.__file__ = str(_beside(path, folder))
    try:
        exec(compile(source, made.__file__, "exec"), vars(made))
    except Exception as error:
        raise InputError(f"cannot import algorithm '{path}': {type(error).__name__}: {error}") from error
    return imported(f"{alias}:{function}")


def seeded(path: str, source: str | None, folder: str, seed: int) -> Algorithm:
    """The function, about to be run. Many optimisers, DEAP's among them, draw from the global generators."""
    function = load(path, source, folder)
    random.seed(seed)
    np.random.seed(np.random.SeedSequence(seed).generate_state(4))
    return function
