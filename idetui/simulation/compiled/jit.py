"""Compiling the source of a loop that was written for one model."""

import hashlib
import math
import os
import sys
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np

from idetui.errors import IdetuiError
from idetui.runtime import files
from idetui.runtime.jit import jit
from idetui.simulation.compiled import simd_exp
from idetui.simulation.compiled.addresses import floats_at, integers_at
from idetui.simulation.compiled.entries import Entry, compiled_entry


@cache
def compile_loop(source: str) -> Entry:
    """The function `loop` of source that `fusion` wrote. No user's text is in it: only slots, operators and floats.

    Numba caches only a function that has a file, so the source is written out. What runs is the text in memory.
    """
    digest = hashlib.sha256(source.encode() + Path(simd_exp.__file__).read_bytes()).hexdigest()[:24]
    module = sys.modules[f"idetui_loop_{digest}"] = ModuleType(f"idetui_loop_{digest}")
    path = (files.cache_folder() or Path(os.devnull)) / f"loop_{digest}.py"
    try:
        if not path.exists() or path.read_bytes() != source.encode():
            with files.replacing(path) as scratch:
                scratch.write_text(source)
    except (OSError, IdetuiError):
        pass
    vars(module).update(np=np, math=math, inf=np.inf, exp=simd_exp.exp, floats_at=floats_at, integers_at=integers_at)
    exec(compile(source, str(path), "exec"), vars(module))
    return compiled_entry(jit(module.loop, cached=os.path.exists(path)))
