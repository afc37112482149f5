"""A user's own algorithm, from a module beside the experiment or from an installed one."""

import hashlib
import inspect
import sys
import tokenize
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType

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
