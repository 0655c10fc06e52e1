"""The table files that an exported preset needs."""

import re
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from idetui import files
from idetui.model import Model
from idetui.model.table import spelled


def with_tables_beside(model: Model, text: str, preset: Path) -> str:
    """Copy each that the preset would not find from its new folder, and give the text that names the copies."""
    import tomlkit

    def there(name: str) -> Path:
        return files.named_path(name, preset.parent)

    used = model.table_files.used.items()
    copies = {name: _copy(there(name), own, preset) for name, own in used if not _holds(there(name), own)}
    if not copies:
        return text
    document = tomlkit.parse(text)
    sections = [own for section, own in document.items() if spelled(section) in ("parameters", "terms", "tables")]
    for entry in (entry for section in sections for entry in section.values() if isinstance(entry, Mapping)):
        for key in entry:
            if spelled(key) == "file" and entry[key].strip() in copies:
                entry[key] = copies[entry[key].strip()]  # type: ignore[index]
    return tomlkit.dumps(document)


def _holds(path: Path, contents: bytes) -> bool:
    try:
        return path.is_file() and path.stat().st_size == len(contents) and path.read_bytes() == contents
    except OSError:
        return False


def _copy(original: Path, contents: bytes, preset: Path) -> str:
    """Under a name that is free, or that an earlier export gave the same table."""
    stem = re.sub(r"[^\w .+-]", "_", f"{preset.stem}-{original.stem}")
    suffix = original.suffix if re.fullmatch(r"\.(csv|tsv|txt|dat|gz)", original.suffix.lower()) else ".csv"
    for number in count(1):
        copy = preset.with_name(f"{stem}{suffix}" if number == 1 else f"{stem}-{number}{suffix}")
        if _holds(copy, contents):
            break
        if not (copy.exists() or copy.is_symlink()):
            with files.replacing(copy) as scratch:
                scratch.write_bytes(contents)
            break
    return copy.name
