"""Theory in a process of its own, where it cannot hold up a key or a frame, and can be cut short.

Questions and answers are pickled over the child's own pipes. The child ends when its parent does.
"""

import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass

from idetui.analysis.findings import Findings
from idetui.analysis.questions import Questions
from idetui.errors import IdetuiError
from idetui.model import Model
from idetui.tui.children import start_child

Answer = Findings | str  # or why there are none
_BETWEEN_ANSWERS = 0.3  # seconds, while a diagram fills in a value at a time


@dataclass(frozen=True)
class Question:
    model: Model
    seed: int
    parameter: str
    diagram: bool


@dataclass(frozen=True)
class _Reply:
    number: int  # of the question
    answer: Answer | None


class Analyst:
    def __init__(self, on_answer: Callable[[], None]) -> None:
        self._on_answer = on_answer
        self._process: subprocess.Popen[bytes] | None = None
        self._question: Question | None = None
        self._number = 0  # of that question
        self._reply = _Reply(0, None)

    def answer(self, question: Question) -> Answer | None:
        """What is known so far. A new question replaces the one before."""
        if question != self._question:
            self._question = question
            self._number += 1
            try:
                process = self._running()
                assert process.stdin
                pickle.dump((self._number, question), process.stdin)
                process.stdin.flush()
            except OSError as error:
                self._reply = _Reply(self._number, f"The analysis could not start: {error}")
        reply = self._reply
        return reply.answer if reply.number == self._number else None

    def _running(self) -> "subprocess.Popen[bytes]":
        if not self._process or self._process.poll() is not None:
            self._process = start_child(__name__)
            threading.Thread(target=self._listen, args=(self._process,), daemon=True).start()
        return self._process

    def _listen(self, process: "subprocess.Popen[bytes]") -> None:
        assert process.stdout
        with suppress(EOFError, OSError, pickle.UnpicklingError), process.stdout:
            while True:
                self._reply = pickle.load(process.stdout)
                self._on_answer()
        if process is self._process:
            self._reply = _Reply(self._number, "The analysis stopped, perhaps for want of memory.")
            self._on_answer()

    def close(self) -> None:
        process = self._process
        self._process = None
        if process and process.stdin:
            process.kill()
            process.wait()
            with suppress(OSError):
                process.stdin.close()


class _Superseded(BaseException):
    pass


def _answers(question: Question) -> Iterator[Answer]:
    from idetui.analysis.survey import survey

    questions = Questions.of_a_view(question.parameter, diagram=question.diagram)
    shown = 0.0
    try:
        for found in survey(question.model, question.seed, questions):
            if time.monotonic() > shown + _BETWEEN_ANSWERS or not question.diagram or not found.pending:
                shown = time.monotonic()
                yield found
    except IdetuiError as error:
        yield f"There is no answer: {error}"


def _serve() -> None:
    # An import must not be cut short.
    import scipy.fft
    import scipy.optimize
    import scipy.sparse.linalg
    import scipy.special  # noqa: F401
    import tomlkit  # noqa: F401

    import idetui.analysis.survey  # noqa: F401

    questions: queue.SimpleQueue[tuple[int, Question]] = queue.SimpleQueue()
    thinking = False

    def interrupt(*_: object) -> None:
        nonlocal thinking
        if thinking and not questions.empty():
            thinking = False
            raise _Superseded

    def listen() -> None:
        with suppress(Exception):
            while True:
                questions.put(pickle.load(sys.stdin.buffer))
                signal.raise_signal(signal.SIGINT)
        os._exit(0)

    signal.signal(signal.SIGINT, interrupt)
    threading.Thread(target=listen, daemon=True).start()
    while True:
        number, question = questions.get()
        answers = _answers(question)
        with suppress(_Superseded):
            while questions.empty():
                thinking = True
                answer = next(answers, None)
                thinking = False
                if answer is None:
                    break
                pickle.dump(_Reply(number, answer), sys.stdout.buffer)
                sys.stdout.buffer.flush()


if __name__ == "__main__":
    from idetui.tui.analyst import _serve as serve  # so that pickles name this module, and not __main__

    serve()
