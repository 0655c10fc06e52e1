import csv
import io
import subprocess
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import idetui
from idetui import Model
from idetui.cli import main
from idetui.simulation.run import Run
from tests.pseudo_terminal import IDETUI

ROOT = Path(__file__).parent.parent


def model(following="N", start=1, space="", kernel="", more=""):
    """A model of one species N, perhaps with one kernel K."""
    text = f"[space]\n{space}\n" if space else ""
    if kernel:
        text += f"[kernels]\nK = {{ {kernel} }}\n"
    return Model.from_text(f"{text}[species.N]\nstart = {start!r}\nnext = {following!r}\n{more}", "test.toml")


def run(source, generations=None, seed=1, **settings):
    loaded = source.with_settings(settings) if isinstance(source, Model) else idetui.load(source, **settings)
    simulation = Run(loaded, seed)
    simulation.step(loaded.generations if generations is None else generations)
    return simulation


def command(*arguments, code=0, **options):
    done = subprocess.run([IDETUI, *map(str, arguments)], capture_output=True, text=True, timeout=240, **options)
    return _checked(done, code)


def in_process(*arguments, code=0):
    """Like `command`, without the cost of a start. It will not do for signals, limits, pipes or what gets imported."""
    stdout, stderr, status = io.StringIO(), io.StringIO(), 0
    with patch("sys.argv", ["idetui", *map(str, arguments)]), redirect_stdout(stdout), redirect_stderr(stderr):
        try:
            main()
        except SystemExit as ending:
            status = ending.code or 0
    return _checked(subprocess.CompletedProcess(arguments, status, stdout.getvalue(), stderr.getvalue()), code)


def _checked(done, code):
    assert done.returncode == code, done.stderr
    assert "Traceback" not in done.stderr
    assert "a fault in idetui" not in done.stderr
    return done


def table(text):
    return list(csv.DictReader(io.StringIO(text)))
