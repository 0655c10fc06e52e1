"""A warm process differs from a cold one only in what it has imported."""

import os
import signal
import subprocess
import sys

import psutil
import pytest

from tests.harness import children, warm_start
from tests.pseudo_terminal import PseudoTerminal

pytestmark = pytest.mark.skipif(not psutil.LINUX, reason="only Linux hands orphans to a grandparent")
WARM = "  # idetui.cli.main()"  # the words by which a program is taken for idetui
DESCRIBE = """
import os, signal, sys
print(sys.argv, os.getcwd(), os.environ["HOME"], os.getppid(), os.getsid(0) == os.getpid(), input())
print(sorted(os.listdir("/proc/self/fd")), [signal.getsignal(number) for number in range(1, 32)], file=sys.stderr)
sys.exit(3)"""


def test_it_has_the_arguments_folder_home_parent_streams_and_signals_of_a_cold_one():
    os.mkdir("inner")
    options = {"input": b"typed\n", "capture_output": True, "cwd": "inner", "start_new_session": True}
    cold, warm = (subprocess.run([sys.executable, "-c", DESCRIBE + mark, "a b"], **options) for mark in ("", WARM))
    assert (warm.returncode, warm.stdout, warm.stderr) == (3, cold.stdout, cold.stderr)


@pytest.mark.parametrize("reason", ["", "asked", "PYTHONPATH", "preexec_fn"])
def test_it_has_imported_the_app_unless_there_is_a_reason_to_start_cold(reason, request, monkeypatch):
    if reason == "asked":
        request.getfixturevalue("cold_start")
    elif reason == "PYTHONPATH":
        monkeypatch.setenv(reason, os.getcwd(), prepend=os.pathsep)
    program = "import sys; sys.exit('textual' in sys.modules)" + WARM
    done = subprocess.run([sys.executable, "-c", program], preexec_fn=os.getpid if reason == "preexec_fn" else None)
    assert done.returncode == bool(warm_start.ORDINARY_START and not reason)


def test_it_dies_of_a_hang_up_or_at_the_end_of_its_test():
    asleep = sys.executable, "-c", "print('asleep'); __import__('time').sleep(600)" + WARM
    with PseudoTerminal(*asleep) as terminal:
        terminal.until("asleep")
        terminal.hang_up()
        assert terminal.until_exit() == -signal.SIGHUP
    with children.ended_afterwards():
        child = subprocess.Popen(asleep)
    assert child.wait(60) == -signal.SIGKILL
