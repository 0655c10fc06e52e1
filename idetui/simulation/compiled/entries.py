"""Functions that compiled code can call by their addresses: our own, and NumPy's inner loops.

All have the signature of NumPy's: f(context, arguments, count, steps, data). `arguments` points to a list of addresses
and integers, `count` to the number of cells, and `steps` to the bytes between each argument's numbers.
"""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numba
import numpy as np

from idetui.simulation.compiled.rounded_exp import is_numpys_exp, rounded_exp

_SIGNATURE = numba.int32(*[numba.int64] * 5)
_CAPSULE = b"numpy_1.24_ufunc_call_info"  # NumPy changes this name whenever it changes what the capsule holds


class Entry(NamedTuple):
    """The address of a function, the `context` and `data` that it takes, and whatever keeps those good."""

    address: int
    context: int = 0
    data: int = 0
    owner: object = None


@cache
def compiled_entry(function: Any) -> Entry:
    """The entry of a function of `jit`, which is compiled or loaded now."""
    function.compile(_SIGNATURE)
    return Entry(numba.types.CompileResultWAP(function.overloads[_SIGNATURE.args]).address, owner=function)


class _CallInfo(ctypes.Structure):
    """What NumPy's capsule holds."""

    _fields_ = (*((name, ctypes.c_void_p) for name in ("loop", "context", "data")), ("needs_gil", ctypes.c_bool))


@cache
def numpy_entry(function: Callable[..., Any]) -> Entry | None:
    """A loop with the numbers of a NumPy function on floats, or None if it has none that needs no Python.

    It is the very loop that the function runs, which NumPy offers to compilers through an experimental interface.
    Without that, a step is slower and gives the same. Only exp may have a quicker stand-in.
    """
    if function is np.exp and is_numpys_exp():
        return compiled_entry(rounded_exp)
    ufunc: Any = function
    read = ctypes.PYFUNCTYPE(ctypes.POINTER(_CallInfo), ctypes.py_object, ctypes.c_char_p)
    try:
        types, capsule = ufunc._resolve_dtypes_and_context((*[np.dtype(float)] * ufunc.nin, None))
        ufunc._get_strided_loop(capsule)
        info = read(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, _CAPSULE).contents
    except (AttributeError, TypeError, ValueError):
        return None
    if info.needs_gil or any(kind != np.float64 for kind in types):
        return None
    return Entry(info.loop, info.context, info.data or 0, capsule)
