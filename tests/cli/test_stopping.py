"""A signal during slow work at the end of a run."""

import os
import signal
from pathlib import Path
from threading import Event

from idetui.ensemble.tally import Tally
from tests.support import in_process


def test_a_signal_ends_the_replicates_of_a_risk_picture_and_costs_no_other_file(monkeypatch):
    def for_ever(tally):
        os.kill(os.getpid(), signal.SIGTERM)
        released.wait(60)

    def leave(code):
        raise SystemExit(code)

    released = Event()
    monkeypatch.setattr(Tally, "complete", for_ever)
    monkeypatch.setattr(os, "_exit", leave)
    done = in_process("run", "ricker-competition", "-n3", "--view=risk", "--out=r.png", "--out=r.csv", code=143)
    released.set()
    assert "Wrote r.csv. Did not write r.png." in done.stderr
    assert Path("r.csv").exists() and not Path("r.png").exists()
