"""The preset's text, to rewrite while the run waits."""

from collections.abc import Awaitable, Callable
from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Static, TextArea

from idetui.drawing.palette import BAD
from idetui.errors import IdetuiError, printable
from idetui.tui.screens.dialogs import Dialog, in_typed_order
from idetui.tui.widgets.picture import content


class Text(TextArea):
    BINDINGS: ClassVar[list[BindingType]] = in_typed_order(TextArea.BINDINGS)


class Editor(Dialog[None]):
    """`keep` hears of every change, so that neither closing nor a dropped connection loses text."""

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("ctrl+s", "apply", priority=True),
        Binding("ctrl+r", "revert", priority=True),
        Binding("escape", "close", priority=True),
    ]

    def __init__(
        self,
        name: str,
        applied: str,
        draft: str,
        apply: Callable[[str], Awaitable[IdetuiError | None]],
        keep: Callable[[str], None],
    ) -> None:
        super().__init__()
        self._title, self._applied, self._apply, self._keep = name, _editable(applied), apply, keep
        self._text = Text(_editable(draft or applied), show_line_numbers=True, compact=True, tab_behavior="indent")
        self._text.cursor_blink = False
        self._problem = Static(id="problem")

    def compose(self) -> ComposeResult:
        with self.box(self._title, "ctrl+s applies  ctrl+r reverts  escape closes and keeps the text", "full"):
            yield self._text
            yield self._problem

    def on_text_area_changed(self) -> None:
        if self.is_active:
            self._keep("" if self._text.text == self._applied else self._text.text)

    def action_close(self) -> None:
        self.on_text_area_changed()
        self.dismiss()

    def action_revert(self) -> None:
        self._text.replace(self._applied, (0, 0), self._text.document.end)
        self._problem.display = False

    async def action_apply(self) -> None:
        self.on_text_area_changed()
        if error := await self._apply(self._text.text):
            error.file = ""
            self._problem.update(content([(str(error), BAD)]))
            self._problem.display = True
            if 0 < error.line <= self._text.document.line_count:
                found = self._text.document.get_line(error.line - 1).find(error.expression) if error.column else -1
                self._text.move_cursor((error.line - 1, found + error.column - 1 if found >= 0 else 0))
                self.call_after_refresh(self._text.scroll_cursor_visible, center=True)


def _editable(text: str) -> str:
    return "\t".join(printable(part, lines=True) for part in text.split("\t"))
