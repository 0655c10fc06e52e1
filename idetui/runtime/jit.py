"""Numba, set up once: its cache in the user's own folder, and loops that release the GIL."""

from collections.abc import Callable, Collection
from contextlib import suppress
from typing import Any

import numba

from idetui.runtime import files


def jit(function: Callable[..., Any], *, cached: bool = True, allow: Collection[str] = ()) -> Callable[..., Any]:
    """A function compiled by Numba, which releases the GIL.

    NaN, overflow and the order of operations are as the source says, except for the LLVM flags in `allow`.
    """
    compiled = numba.njit(function, nogil=True, error_model="numpy", fastmath=set(allow) or False)
    if cached and (folder := files.cache_folder()):
        theirs = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        with suppress(Exception):  # the cache is optional, and rests on parts of Numba that may change
            from idetui.runtime.jit_cache import CheckedCache

            compiled._cache = CheckedCache(function)
        numba.config.CACHE_DIR = theirs
    return compiled
