"""Where the three panels go."""

from dataclasses import dataclass

PANELS = ("parameters", "view", "series")
SMALLEST = (36, 10)
Box = tuple[int, int, int, int]  # left, top, width and height, with the border


@dataclass(frozen=True)
class Stage:
    """The terminal, and what the user has asked of the panels."""

    width: int
    height: int
    focus: str = "parameters"
    filled: bool = False

    @property
    def is_tiny(self) -> bool:
        return self.width < SMALLEST[0] or self.height < SMALLEST[1]

    @property
    def has_tabs(self) -> bool:
        return self.width < 80 or self.height < 23  # tmux and screen keep one row of 24 for themselves

    def boxes(self, *, wide: bool) -> dict[str, Box]:
        """Between the status line and the footer. A `wide` view has the series under it, and any other beside it."""
        width, height = self.width, self.height - 2
        if self.is_tiny:
            return {}
        if self.filled or self.has_tabs:
            return {self.focus: (0, int(self.has_tabs), width, height - self.has_tabs)}
        if wide:
            left, low = min(max(26, width // 4), 44), max(7, round(height * 0.3))
            right = {"view": (left, 0, width - left, height - low), "series": (left, height - low, width - left, low)}
            return {"parameters": (0, 0, left, height), **right}
        left, low = max(33, min(width - 2 * height + 1, width // 2), width // 3), max(9, round(height * 0.4))
        column = {"parameters": (0, 0, left, height - low), "series": (0, height - low, left, low)}
        return {**column, "view": (left, 0, width - left, height)}
