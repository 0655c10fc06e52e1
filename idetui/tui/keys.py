"""Every key of the main screen. The footer, the help and the command palette all read this table."""

from dataclasses import dataclass

from textual.binding import Binding


@dataclass(frozen=True)
class Key:
    keys: str  # as Textual names them
    shown: str
    action: str
    help: str
    footer: str = ""

    @property
    def binding(self) -> Binding:
        """With priority, so that keys take effect in the order typed, however fast they come."""
        return Binding(self.keys, self.action, self.footer or self.help, bool(self.footer), self.shown, priority=True)


KEYS = {
    "Time": (
        Key("space", "space", "step", "Step one generation", "step"),
        Key("p", "p", "play", "Play or pause", "play"),
        Key("b", "b", "back", "Step back one generation", "back"),
        Key("g", "g", "dialog('go_to')", "Go to a generation"),
        Key("plus,equals_sign", "+", "rate(1)", "Play faster"),
        Key("minus", "-", "rate(-1)", "Play slower"),
        Key("r", "r", "restart(False)", "Restart with the present settings"),
        Key("R", "R", "restart(True)", "Restart with a new seed"),
        Key("U", "U", "undo", "Undo a restart, a new seed or a change of model"),
    ),
    "Looking": (
        Key("tab", "tab", "turn(1)", "Next panel; the arrows act within it"),
        Key("v", "v", "look('next_view', 1)", "Next view", "view"),
        Key("V", "V", "look('next_view', -1)", "Previous view"),
        Key("f", "f", "fill", "Fill the screen with a panel, or undo that"),
        Key("x", "x", "dialog('choose_map')", "Map a species, field, term or expression"),
        Key("o", "o", "dialog('choose_contours')", "Overlay contours of another field"),
        Key("c", "c", "look('next_colours')", "Next colour map"),
        Key("a", "a", "dialog('choose_range')", "Fix the colour range, or let it follow"),
        Key("z", "z", "look('zoom', 2)", "Zoom in on the cursor"),
        Key("Z", "Z", "look('zoom', 0.5)", "Zoom out"),
        Key("l", "l", "log(False)", "Log scale for the series, or for a focused view"),
        Key("L", "L", "log(True)", "Log scale for the view"),
        Key("t", "t", "look('toggle_trace')", "Trace the cursor's cell beside the totals"),
        Key("u", "u", "look('toggle_levels')", "Equilibrium levels on the series"),
        Key("k", "k", "pin", "Keep this series as a reference, or drop it"),
    ),
    "Changing": (
        Key("enter", "enter", "enter", "Type the selected value; on a map, release a species"),
        Key("d,delete", "d", "remove", "Remove the species under the brush"),
        Key("right_square_bracket", "]", "look('resize_brush', 1)", "Larger brush"),
        Key("left_square_bracket", "[", "look('resize_brush', -1)", "Smaller brush"),
        Key("n", "n", "look('next_species')", "Next species for the brush"),
        Key("m", "m", "dialog('choose_model')", "Choose a model", "model"),
        Key("e", "e", "dialog('edit')", "Edit the equations", "edit"),
        Key("s", "s", "dialog('save')", "Save the run or the preset, or export", "save"),
    ),
    "The app": (
        Key("question_mark", "?", "dialog('help')", "Help, and about this model", "help"),
        Key("escape", "escape", "escape", "Cancel, or go back"),
        Key("q", "q", "app.quit", "Quit", "quit"),
    ),
}
_UNLISTED = {
    "up": "arrow(0, 1)",
    "down": "arrow(0, -1)",
    "left": "arrow(-1, 0)",
    "right": "arrow(1, 0)",
    "shift+tab": "turn(-1)",
}
BINDINGS = [
    *(key.binding for group in KEYS.values() for key in group),
    *(Binding(keys, action, show=False, priority=True) for keys, action in _UNLISTED.items()),
]
