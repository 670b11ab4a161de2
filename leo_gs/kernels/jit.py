"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from leo_gs.support.storage import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])
NUMBA_CONFIG: Any = numba.config

# Numba notices a change to a kernel's own file only. Kernels share code through these files
# alone, so their digest names the cache.
_SHARED_FILES = ("jit.py", "common.py", "state.py")
_SHARED = b"".join(Path(__file__).with_name(name).read_bytes() for name in _SHARED_FILES)
_CACHE = cache_folder(f"kernels-{hashlib.sha256(_SHARED).hexdigest()[:12]}")

_VECTOR = {"reassoc", "contract", "nsz"}


def _compile(function: Function, **options: Any) -> Function:
    users_folder = NUMBA_CONFIG.CACHE_DIR
    NUMBA_CONFIG.CACHE_DIR = str(_CACHE)
    # Nothing calls a kernel from C, so no time is spent on compiling a way in.
    options["no_cfunc_wrapper"] = True
    try:
        jit = numba.njit(cache=_CACHE is not None, nogil=True, error_model="numpy", **options)
        return cast(Function, jit(function))
    finally:
        NUMBA_CONFIG.CACHE_DIR = users_folder


def kernel(function: Function) -> Function:
    """Compile with strict arithmetic, releasing the GIL so that threads run side by side."""
    return _compile(function)


def vector_kernel(function: Function) -> Function:
    """Compile like `kernel`, but let sums be reordered so that they vectorise."""
    return _compile(function, fastmath=_VECTOR)


def inline(function: Function) -> Function:
    """Compile a small helper into its callers, with the arithmetic of `vector_kernel`."""
    return _compile(function, forceinline=True, fastmath=_VECTOR)


def loop_kernel(function: Function) -> Function:
    """Compile a hot loop that allocates nothing, and so need not count references to arrays."""
    return _compile(function, fastmath=_VECTOR, _nrt=False)
