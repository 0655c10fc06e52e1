"""A digest by which interrupted work knows that it is being continued with the same model and flags."""

import hashlib
import json

from idetui.model import Model
from idetui.model.toml.document import parse_toml
from idetui.model.toml.section import spelled

_PROSE = ("title", "about", "source", "topic", "view")  # the keys and sections of a preset that change no number
_DESCRIBED = ("parameters", "species", "variables")  # the sections whose entries may have an `about` or a `label`


def fingerprint(model: Model, *settings: object) -> str:
    """SHA-256 of all that decides a model's numbers, and of settings that JSON can hold.

    Comments, layout and descriptions are left out, so that rewording a preset does not stop work from going on.
    """
    sections = {key: value for key, value in parse_toml(model.text)[1].items() if spelled(key) not in _PROSE}
    for key, section in sections.items():
        if spelled(key) in _DESCRIBED and isinstance(section, dict):
            sections[key] = {name: _undescribed(entry) for name, entry in section.items()}
    return _digest(model, [repr(sections), *settings])


def text_fingerprint(model: Model, *settings: object) -> str:
    """The digest of a model's whole text. Released sweeps have stored it, so what goes into it must not change."""
    return _digest(model, [model.text, *settings])


def _undescribed(entry: object) -> object:
    if not isinstance(entry, dict):
        return entry
    return {key: value for key, value in entry.items() if spelled(key) not in ("about", "label")}


def _digest(model: Model, values: list[object]) -> str:
    digest = hashlib.sha256(json.dumps(values).encode())
    for raster in model.atlas.used.values():
        digest.update(raster.values.tobytes() + "\0".join([repr(raster.extent), *raster.categories]).encode())
    for contents in model.table_files.used.values():
        digest.update(contents)
    return digest.hexdigest()
