import os
import sys
import tempfile

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the idetui command does

from tests.benchmarks import classes, fitting, kernels, links, many, scaling, sizes, stepping, sweeps, walks
from tests.benchmarks.outside import processor

PARTS = {
    "stepping": stepping,
    "sizes": sizes,
    "many": many,
    "classes": classes,
    "kernels": kernels,
    "walks": walks,
    "fitting": fitting,
    "scaling": scaling,
    "links": links,
    "sweeps": sweeps,
}

print(processor())
with tempfile.TemporaryDirectory() as state:
    os.environ["XDG_STATE_HOME"] = state
    for name in sys.argv[1:] or PARTS:
        print(f"\n{name}: {PARTS[name].__doc__}")
        for label, figure in PARTS[name].measure():
            print(f"  {label:58} {figure}", flush=True)
