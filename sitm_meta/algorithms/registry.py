"""The algorithms by name."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from importlib import import_module
from typing import Any

from sitm_meta.algorithms import options as o
from sitm_meta.algorithms.search import Search
from sitm_meta.errors import InputError
from sitm_meta.model.fields import checked, suggestion

Algorithm = Callable[..., Any]


@dataclass(frozen=True)
class Entry:
    """A built-in algorithm: its module here has a ``run(search, options)``."""

    module: str
    options: type[Any]
    deterministic: bool = False
    default_seconds: float = 3.0


REGISTRY = {
    "stepwise": Entry("stepwise", o.NoOptions, deterministic=True),
    "stepwise-plus": Entry("stepwise_plus", o.NoOptions, deterministic=True),
    "constant": Entry("constant", o.ConstantOptions, deterministic=True),
    "ga": Entry("ga", o.GaOptions),
    "sa": Entry("sa", o.SaOptions),
    "nsga2": Entry("nsga2", o.Nsga2Options),
    "exact": Entry("exact", o.ExactOptions, deterministic=True, default_seconds=60.0),
}


def is_import_path(name: str) -> bool:
    """Whether ``name`` has the form ``package.module:function`` or ``package.module.function``."""
    return ":" in name or "." in name


def split_path(path: str) -> tuple[str, str]:
    """The module and the function of an import path."""
    module, _, function = path.rpartition(":" if ":" in path else ".")
    return module, function


def imported(path: str) -> Algorithm:
    """A user's algorithm."""
    module, name = split_path(path)
    try:
        function: Algorithm = getattr(import_module(module), name)
    except Exception as error:
        raise InputError(f"cannot import algorithm '{path}': {type(error).__name__}: {error}") from error
    if not callable(function):
        raise InputError(f"algorithm '{path}' is not a function")
    return function


def resolved_options(algorithm: str | Algorithm, options: Mapping[str, Any]) -> dict[str, Any]:
    """The options, checked, with a built-in algorithm's defaults filled in."""
    if isinstance(algorithm, str) and not is_import_path(algorithm):
        if algorithm not in REGISTRY:
            raise InputError(f"unknown algorithm '{algorithm}'; {suggestion(algorithm, REGISTRY)}")
        return asdict(checked(REGISTRY[algorithm].options, **options))
    function = imported(algorithm) if isinstance(algorithm, str) else algorithm
    try:
        inspect.signature(function).bind(None, **options)
    except TypeError as error:
        raise InputError(f"the algorithm cannot be called as function(search, **options): {error}") from None
    return dict(options)


def prepared(algorithm: str | Algorithm, options: Mapping[str, Any]) -> Callable[[Search], Any]:
    """The algorithm with its options checked and bound, and its libraries loaded."""
    values = resolved_options(algorithm, options)
    if isinstance(algorithm, str) and algorithm in REGISTRY:
        entry = REGISTRY[algorithm]
        module = import_module(f"{__package__}.{entry.module}")
        return lambda search: module.run(search, entry.options(**values))
    function = imported(algorithm) if isinstance(algorithm, str) else algorithm
    return lambda search: function(search, **values)
