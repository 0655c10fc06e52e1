"""From a preset's text to a checked, immutable model."""

from idetui.model.model import Model

__all__ = ["Model"]
