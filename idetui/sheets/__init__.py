"""Text tables, as people save them."""

from idetui.sheets.sheet import Matrix, Sheet, parse_sheet

__all__ = ["Matrix", "Sheet", "parse_sheet"]
