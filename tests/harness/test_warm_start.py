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


@pytest.mark.parametrize("is_warm", [True, False])
def test_it_has_imported_the_app_unless_a_cold_start_is_asked_for(is_warm, request):
    if not is_warm:
        request.getfixturevalue("cold_start")
    program = "import sys; sys.exit('textual' in sys.modules)" + WARM
    assert subprocess.run([sys.executable, "-c", program]).returncode == bool(is_warm and warm_start.ORDINARY_START)


def test_it_dies_of_a_hang_up_or_at_the_end_of_its_test():
    asleep = sys.executable, "-c", "print('asleep'); __import__('time').sleep(600)" + WARM
    with PseudoTerminal(*asleep) as terminal:
        terminal.until("asleep")
        terminal.hang_up()
        assert terminal.until_exit() == -signal.SIGHUP
    with children.ended_afterwards():
        child = subprocess.Popen(asleep)
    assert child.wait(60) == -signal.SIGKILL
