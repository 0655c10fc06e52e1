"""The painter for a terminal: a description to coloured cells."""

from idetui.drawing.terminal.painter import header_rows, page_height, paint

__all__ = ["header_rows", "page_height", "paint"]
