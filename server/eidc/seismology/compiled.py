"""These decorators compile the inner loops with Numba, and keep its cache in step with the code."""

import zlib
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from eidc.machine_code import Function, cached, njit


def kernel(function: Function) -> Function:
    """A kernel is called from Python. It is cached on disk, and lets other threads run."""
    _stamp(function)
    return cached(function, error_model="numpy", _nrt=True)


def helper(function: Function) -> Function:
    """A helper is called from compiled code only. It cannot allocate, and so spends no time counting references."""
    return _internal(function, forceinline=False)


def inlined(function: Function) -> Function:
    """An inlined helper is copied into its callers, which suits the innermost loops."""
    return _internal(function, forceinline=True)


def _internal(function: Function, *, forceinline: bool) -> Function:
    _stamp(function)
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False, "error_model": "numpy"}
    return cast(Function, njit(function, forceinline=forceinline, **options))


def _stamp(function: Callable[..., Any]) -> None:
    """Numba notices a change only in a function's own file, so its name is made to change with all that it uses."""
    numbers = [each for each in function.__code__.co_consts if isinstance(each, int | float | tuple)]
    used: list[object] = [function.__code__.co_code, numbers]
    for name in function.__code__.co_names:
        value = function.__globals__.get(name)
        if isinstance(value, int | float | tuple | np.ndarray):
            used.append(np.asarray(value).tolist())
        else:
            used.append((name, getattr(value, "__qualname__", ""), getattr(value, "_fields", ())))
    function.__qualname__ += f"_{zlib.crc32(repr(used).encode()):08x}"
