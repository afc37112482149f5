"""How kernels are compiled and cached."""

import gc
import getpass
import hashlib
import logging
import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Kernels never allocate. Without the runtime, passing an array costs no atomic reference count.
_OPTIONS = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
# Kernels also freeze constants from these, whether or not the file has a kernel of its own.
_CONSTANTS = ("bounds", "encoding", "evaluator", "sizing", "limits.py")


class _Preparation(threading.local):
    depth = 0
    seconds = 0.0


_preparation = _Preparation()


def search_clock() -> float:
    """Seconds on a clock that stands still while this thread compiles or loads."""
    return time.perf_counter() - _preparation.seconds


@contextmanager
def _preparing() -> Iterator[None]:
    """Stop the search clock."""
    started = time.perf_counter()
    _preparation.depth += 1
    try:
        yield
    finally:
        _preparation.depth -= 1
        if not _preparation.depth:
            _preparation.seconds += time.perf_counter() - started


@cache
def _source_digest() -> str:
    """Numba's own check misses a changed callee in another file, so the folder's name covers them all."""
    digest = hashlib.sha256(f"{numba.__version__} {numba.config.BOUNDSCHECK}".encode())
    package = Path(__file__).parent
    for path in sorted(package.rglob("*.py")):
        source = path.read_bytes()
        if b"sitm_meta.jit" in source or path.relative_to(package).parts[0] in _CONSTANTS:
            digest.update(source)
    return digest.hexdigest()[:16]


def _cache_roots() -> Iterator[Path]:
    from platformdirs import user_cache_path

    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "sitm-meta"
    yield user_cache_path("sitm-meta")
    with suppress(OSError, KeyError):
        private = Path(tempfile.gettempdir()) / f"sitm-meta-{getpass.getuser()}"
        private.mkdir(mode=0o700, exist_ok=True)
        # The cache holds code, and anyone can make a folder of this name first.
        if not hasattr(os, "getuid") or private.lstat().st_uid == os.getuid():
            yield private


@cache
def _cache_folder() -> Path | None:
    for root in _cache_roots():
        folder = root / _source_digest()
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


@cache
def _announce() -> None:
    when = "once" if _cache_folder() else "in every process, as no cache folder is writable"
    logging.getLogger("sitm_meta").warning("Compiling kernels (%s; up to about half a minute)...", when)


class _Announcer(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        _announce()

    def on_end(self, _: object) -> None:
        pass


@cache
def _cache_lock(_process: int) -> AbstractContextManager[object]:
    """Processes that fill a cold cache together can corrupt it, so they take turns."""
    from filelock import FileLock

    folder = _cache_folder()
    return FileLock(folder / "lock") if folder else nullcontext()


@contextmanager
def _configured(**settings: object) -> Iterator[None]:
    """Change Numba's settings for our kernels alone."""
    previous = {name: getattr(numba.config, name) for name in settings}
    vars(numba.config).update(settings)
    try:
        yield
    finally:
        vars(numba.config).update(previous)


@contextmanager
def _without_collection() -> Iterator[None]:
    """Compiling makes millions of small objects, and collecting them as it goes takes a tenth of its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def _compiled(function: F, vectorise: bool) -> F:
    if numba.config.DISABLE_JIT:
        return function
    folder = _cache_folder()
    with _configured(CACHE_DIR=str(folder or "")):
        dispatcher = numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(function)
    compile_for = dispatcher.compile

    def compile_in_turn(signature: Any) -> Any:
        with (
            _preparing(),
            global_compiler_lock,
            _cache_lock(os.getpid()),
            event.install_listener("numba:compile", _Announcer()),
            _configured(LOOP_VECTORIZE=vectorise),
            _without_collection(),
        ):
            return compile_for(signature)

    dispatcher.compile = compile_in_turn
    return cast(F, dispatcher)


def kernel(function: F) -> F:
    """Compile ``function`` on first use. Its loops are short, so vectorising them would only cost time."""
    return _compiled(function, vectorise=False)


def vectorised(function: F) -> F:
    """A kernel whose inner loops run over many plans or scenarios."""
    return _compiled(function, vectorise=True)


def helper(function: F) -> F:
    """A function for kernels to call. It compiles quicker than a kernel; called from Python, it is Python."""
    return cast(F, register_jitable(**_OPTIONS)(function))


def inlined(function: F) -> F:
    """A small helper that always becomes part of its caller, so that loops over it can be vectorised."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))
