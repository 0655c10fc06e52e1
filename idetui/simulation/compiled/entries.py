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

from idetui.simulation.compiled.addresses import WORD
from idetui.simulation.compiled.rounded_exp import is_numpys_exp, rounded_exp

_SIGNATURE = numba.int32(*[numba.int64] * 5)
_CAPSULE = b"numpy_1.24_ufunc_call_info"  # NumPy changes this name whenever it changes what the capsule holds
_TRIAL_CELLS = 1001  # two libraries' functions differ in the last bit of far more than one number in so many
_TRIAL_NUMBERS = -1.0, 0.5, 2.0, 1.7  # the first three are powers for which NumPy has short cuts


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
    If that is missing or fails a trial, a step is slower and gives the same. Only exp may have a quicker stand-in.
    """
    if function is np.exp and is_numpys_exp():
        return compiled_entry(rounded_exp)
    try:
        entry = _inner_loop(function)
        return entry if entry and _passes_trial(entry, function) else None
    except Exception:  # most functions are no ufuncs, and an experimental interface may raise anything
        return None


def _inner_loop(ufunc: Any) -> Entry | None:
    types, capsule = ufunc._resolve_dtypes_and_context((*[np.dtype(float)] * ufunc.nin, None))
    ufunc._get_strided_loop(capsule)
    read = ctypes.PYFUNCTYPE(ctypes.POINTER(_CallInfo), ctypes.py_object, ctypes.c_char_p)
    info = read(("PyCapsule_GetPointer", ctypes.pythonapi))(capsule, _CAPSULE).contents
    if not info.loop or info.needs_gil or any(kind != np.float64 for kind in types):
        return None
    return Entry(info.loop, info.context, info.data or 0, capsule)


def _passes_trial(entry: Entry, ufunc: Any) -> bool:
    """Does the loop give the function's numbers, from two fields, and from a field and one number either way round?"""
    loop = ctypes.CFUNCTYPE(ctypes.c_int, *[ctypes.c_void_p] * 5)(entry.address)
    field = np.linspace(-3, 9, _TRIAL_CELLS)
    pairs = [(field, field / 3), *((field, np.array(number)) for number in _TRIAL_NUMBERS), (np.array(1.7), field)]
    for inputs in pairs if ufunc.nin == 2 else [(field,)]:
        arrays = *inputs, np.zeros(len(field))
        addresses, steps = [array.ctypes.data for array in arrays], [WORD * array.ndim for array in arrays]
        lists = [np.array(words, np.int64) for words in (addresses, [len(field)], steps)]
        loop(entry.context, *(words.ctypes.data for words in lists), entry.data)
        with np.errstate(all="ignore"):
            if not np.array_equal(arrays[-1], ufunc(*inputs), equal_nan=True):
                return False
    return True
