"""Loops as machine code. Importing this module does not import numba; compiling does."""

from __future__ import annotations

import functools
import hashlib
import types
from collections.abc import Callable
from pathlib import Path

LANES = 16
"""How many designs the compiled loops of a sweep take at a time."""


@functools.cache
def _source_digest() -> str:
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]


@functools.cache
def compiled(loop: Callable[..., None], *calls: Callable[..., object]) -> Callable[..., None]:
    """`loop`, which calls the plain functions `calls`. The machine code is kept on disk if there is a place for it.

    numba checks its cache against the loop's own file only, and would miss an edit to anything that the loop calls or
    reads. So the cache goes by a name that changes with any source file of the package.
    """
    import numba

    for call in calls:
        _register(call)
    named = types.FunctionType(loop.__code__, loop.__globals__, loop.__name__)
    named.__qualname__ = f"{loop.__name__}_{_source_digest()}"
    uncached = numba.njit(nogil=True)(loop)
    try:
        chosen = numba.njit(cache=True, nogil=True)(named)
    except RuntimeError:
        chosen = uncached

    def run(*arguments: object) -> None:
        nonlocal chosen
        try:
            chosen(*arguments)
        except OSError:  # the cache's folder has gone, or is full
            (chosen := uncached)(*arguments)

    return run


@functools.cache
def _register(call: Callable[..., object]) -> None:
    from numba.extending import register_jitable

    register_jitable(call)
