"""This module compiles a function with Numba, keeps its machine code on disk, and loads that quickly."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba

from eidc.resources import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

njit: Any = numba.njit
"""Its stubs lack the options that are used here."""
_QUICK_LOADING = ("0.68.",)
"""`_load_quickly` relies on Numba's insides, so only these versions use it. Any other loads in Numba's own way."""


def cached(function: Function, **options: object) -> Function:
    """The compiled function lets other threads run."""
    compile_it = njit(cache=True, nogil=True, **options)
    try:
        compiled = compile_it(function)
    except RuntimeError:
        # Neither the package's folder nor the user's cache folder can be written to.
        vars(numba.config)["CACHE_DIR"] = str(cache_folder() / "compiled")
        compiled = compile_it(function)
    if compiled is not function and numba.__version__.startswith(_QUICK_LOADING):
        compiled._cache.load_overload = partial(_load_quickly, compiled._cache)
    return cast(Function, compiled)


def _load_quickly(cache: Any, signature: object, target_context: object) -> object:
    """Numba would first import all that it needs to compile, which takes longer than loading every kernel."""
    from numba.core.runtime.nrt import rtsys

    cast(Any, rtsys).initialize(target_context)
    with cache._guard_against_spurious_io_errors():
        return cache._load_overload(signature, target_context)
    return None
