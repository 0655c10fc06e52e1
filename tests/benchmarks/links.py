"""The app on a pseudo-terminal of 120x40 in 256 colours, against plain Textual."""

import compileall
import random
import re
import statistics
import sys
from pathlib import Path

import idetui
from tests.pseudo_terminal import IDETUI, PseudoTerminal

PLAIN = (sys.executable, Path(__file__).with_name("plain_app.py"))
OURS = (IDETUI, "host-parasitoid", "--seed", "1")
SLOW = {"bits_per_second": 1e6, "round_trip": 0.05}
POOR = {"bits_per_second": 128e3, "round_trip": 0.3}


def started(*command, **link):
    terminal = PseudoTerminal(*command, size=(120, 40), **link)
    terminal.start_up = terminal.until(lambda: b"Generation" in terminal.received)
    return terminal


def play(command, seconds, pauses=1, **link):
    """Frames a second, bytes a frame, generations a second, and the longest wait for `paused`."""
    with started(*command, **link) as terminal:
        terminal.run_for(1)
        frames, size, waits = set(), 0, []
        for turn in range(pauses):
            first = len(terminal.received)
            terminal.type("p")
            terminal.until(lambda first=first: b"playing" in terminal.received[first:])
            terminal.run_for(seconds + turn * 0.037)  # so that pauses fall at different points of a frame
            pressed = len(terminal.received)
            frames |= set(re.findall(rb"Generation (\d+)", terminal.received[first:]))
            size += pressed - first
            terminal.type("p")
            waits.append(terminal.until(lambda at=pressed: terminal.received.find(b"paused", at) >= 0, patience=120))
            terminal.run_for(0.5)
        last = int(re.findall(rb"Generation (\d+)", terminal.received)[-1])
    played = sum(seconds + turn * 0.037 for turn in range(pauses))
    return len(frames) / played, size / len(frames), last / played, max(waits)


def processor_seconds(process):
    return sum(int(task.read_text().split()[0]) for task in Path(f"/proc/{process}/task").glob("*/schedstat")) / 1e9


def measure():
    compileall.compile_dir(Path(idetui.__file__).parent, quiet=1)  # as installing does, and did for the libraries
    for name, command, pauses in ("idetui", OURS, 5), ("plain Textual", (*PLAIN, "10"), 1):
        frames, size, rate, wait = play(command, 2 if pauses > 1 else 10, pauses, **SLOW)
        yield f"1 Mbit/s, 50 ms: pause key to `paused`, {name}", f"{wait:5.2f} s at worst"
        yield "  bytes a frame; frames and generations a second", f"{size:5.0f}; {frames:.1f} and {rate:.1f}"

    chance = random.Random(1)
    for name, jitter in ("steady", None), ("50 ms of jitter", lambda data: [(chance.uniform(0, 0.05), data)]):
        frames, size, _, wait = play(OURS, 1.5, pauses=6, jitter=jitter, **POOR)
        figure = f"{wait:5.2f} s at worst; {frames:.1f} frames a second, of {size:.0f} bytes"
        yield f"128 kbit/s, 300 ms, {name}: pause (target 0.6)", figure

    ours, plain = (play(command, 5)[0] for command in ((*OURS, "--rate", "200"), (*PLAIN, "200")))
    yield "fast link: frame rate (target 1.5)", f"{ours / plain:5.1f} times ({ours:.0f} against {plain:.0f} a second)"

    times = {(IDETUI,): [], (*PLAIN, "bare"): []}
    for _ in range(9):
        for command, taken in times.items():
            with started(*command) as terminal:
                taken.append(terminal.start_up)
    ours, bare = map(statistics.median, times.values())
    yield (
        "first frame, to a bare app (at most 1.4)",
        f"{ours / bare:5.2f} times as long ({ours:.2f} against {bare:.2f} s)",
    )

    with started(*OURS) as terminal:
        terminal.run_for(2)
        before, sent = processor_seconds(terminal.process.pid), len(terminal.received)
        terminal.run_for(5)
        share = (processor_seconds(terminal.process.pid) - before) / 5
        yield "paused: share of a core; bytes sent", f"{share:5.2%}; {len(terminal.received) - sent}"

    space = ["--set=space.cells=[2048,2048]", "--set=space.x=[-320,320]", "--set=space.y=[-320,320]"]
    _, _, rate, wait = play((*OURS, "--rate", "inf", *space), 2, pauses=5)
    yield (
        "2048x2048 at full speed: pause key to `paused`",
        f"{wait:5.2f} s at worst, at {rate:.0f} generations a second",
    )
