"""What lies outside this process: the processor, the last release, R and XPPAUT."""

import io
import os
import platform
import re
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.support import ROOT

RELEASE = "66e2ae2"


def processor():
    with suppress(OSError, TypeError):
        text = Path("/proc/cpuinfo").read_text()
        name, family, model = (
            re.search(rf"^{key}\s*: (.*)", text, re.M)[1] for key in ("model name", "cpu family", "model")
        )
        return f"{name} (family {family}, model {model}), {os.cpu_count()} cores"
    return platform.processor() or platform.machine()


@contextmanager
def released():
    """A folder with the last release in it, or None where git cannot give that."""
    try:
        archive = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        yield None
        return
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        yield Path(folder)


def printed_by(program, checkout):
    """The number that a Python program prints, with the idetui of a folder."""
    return float(subprocess.run([sys.executable, "-c", program], cwd=checkout, capture_output=True, check=True).stdout)


def xppaut_seconds(steps):
    """For enhanced-nicholson-bailey, or None without PyPI's xpplab."""
    try:
        import xpplab
    except ImportError:
        return None
    equations = "h(t+1)=h*exp(r*(1-h/k)-a*p)\np(t+1)=n*h*(1-exp(-a*p))\npar r=1.75,k=1,a=4,n=1\ninit h=0.9,p=0.1"
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "map.ode")
        path.write_text(f"{equations}\n@ meth=discrete,total={steps},maxstor={steps + 10}\ndone\n")
        model = xpplab.load(path)
        assert len(model.run()) == steps + 1
        began = time.perf_counter()
        model.run()
        return time.perf_counter() - began
