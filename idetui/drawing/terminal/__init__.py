"""The painter for a terminal: a description to coloured cells."""

from idetui.drawing.terminal.painter import page_height, paint

__all__ = ["page_height", "paint"]
