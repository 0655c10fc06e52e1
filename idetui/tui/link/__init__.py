"""The way to the terminal, which may be slow, poor or suddenly gone.

Textual draws into a `mirror` of the screen. The `pacer` takes the differences from it in slices, at the rate that
`speed` measures, and the `driver` writes them. On the way back, `keyboard` tells keys from the terminal's answers.
"""

from abc import abstractmethod
from collections.abc import Callable

from textual.app import App
from textual.driver import Driver

from idetui.drawing.terminal_capabilities import Abilities


class LinkedApp(App[None]):
    """What our driver asks of the app."""

    abilities: Abilities


class Link(Driver):
    """What the app asks of our driver, in a module that any system can import."""

    @abstractmethod
    def resized(self, columns: int, rows: int) -> None: ...

    @abstractmethod
    def when_drained(self, callback: Callable[[float], None]) -> None:
        """Call once all that has been drawn is on its way, with the seconds of the link's time that it took."""

    @abstractmethod
    def abandon(self) -> None: ...
