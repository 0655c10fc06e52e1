"""Compiled code kept between runs. Whatever is wrong with what is kept, the cost is only that of compiling again.

Numba's own files are trusted unread, so a full disk or a damaged one raises, and a changed byte of machine code runs.
"""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
from numba.core.caching import FunctionCache
from numba.core.serialize import dumps

from idetui.runtime import files

_DIGEST_BYTES = 32


class CheckedCache(FunctionCache):
    """Numba's cache of one function, with files that are checked by a digest and failures that are ignored."""

    def __init__(self, function: Callable[..., object]) -> None:
        super().__init__(function)
        version = f"{numba.__version__} {self._impl.locator.get_source_stamp()}"
        if function.__module__.startswith("idetui."):
            version += _neighbours(Path(function.__code__.co_filename).parent)
        self._cache_file = _Entries(Path(self.cache_path), self._impl.filename_base, version)

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


@cache
def _neighbours(folder: Path) -> str:
    """A digest of a folder's modules. A function's code holds that of all it calls, of which Numba takes no note."""
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(folder.glob("*.py")))).hexdigest()


class _Entries:
    """A file for each signature and processor. It begins with a digest of its code and of what that was made from."""

    def __init__(self, folder: Path, name: str, version: str) -> None:
        self._folder = folder
        self._name = name
        self._version = version

    def load(self, key: object) -> object:
        stored = self._path(key).read_bytes()
        digest = stored[:_DIGEST_BYTES]
        code = stored[_DIGEST_BYTES:]
        return pickle.loads(code) if digest == self._digest(key, code) else None

    def save(self, key: object, entry: object) -> None:
        code = dumps(entry)
        with files.replacing(self._path(key)) as scratch:
            scratch.write_bytes(self._digest(key, code) + code)

    def _path(self, key: object) -> Path:
        return self._folder / f"{self._name}.{hashlib.sha256(repr(key).encode()).hexdigest()[:16]}.code"

    def _digest(self, key: object, code: bytes) -> bytes:
        return hashlib.sha256(f"{self._version} {key!r}".encode() + code).digest()
