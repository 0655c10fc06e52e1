"""Reading files as people save them, and writing files so that none is ever half written."""

import codecs
import os
import re
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from contextvars import ContextVar
from enum import Enum, auto
from functools import cache
from pathlib import Path

from idetui.errors import IdetuiError, blame, suggest

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOCATE: ContextVar[Callable[[str], Path] | None] = ContextVar("locate", default=None)


def user_path(name: str | os.PathLike[str]) -> Path:
    """A path as it was typed, with `~` understood."""
    if "\0" in os.fspath(name):
        raise IdetuiError("a file name cannot hold a NUL character.")
    return Path(os.path.expanduser(name))


def state_folder() -> Path:
    """The user's folder for what outlives a process, such as autosaves and the crash log."""
    import platformdirs

    return platformdirs.user_state_path("idetui")


@cache
def cache_folder() -> Path | None:
    """The folder for compiled code; or None if nothing can be cached, which costs only time."""
    import platformdirs

    folder = platformdirs.user_cache_path("idetui") / "compiled"
    try:
        folder.mkdir(parents=True, exist_ok=True, mode=0o700)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


def named_path(name: str, folder: Path) -> Path:
    """The path of the file that a preset in `folder` calls `name`. A preset from Windows may have backslashes."""
    return folder / user_path(name.replace("\\", "/"))


def local_path(name: str, folder: Path) -> Path:
    """The path of a file that a preset names and that is about to be read. A URL is refused."""
    if re.match(r"\w\w+://|/vsi", name):
        raise IdetuiError(f"{name} is not a local file. Download it first.")
    if re.search(r"[\0-\x1f]", name):
        raise IdetuiError("a backslash in double quotes starts an escape. Write the path with / instead: maps/new.asc.")
    return locate(name) if (locate := _LOCATE.get()) else named_path(name, folder)


@contextmanager
def located_by(locate: Callable[[str], Path]) -> Iterator[None]:
    """A block in which every file that a preset names is found by `locate`, which may refuse it."""
    token = _LOCATE.set(locate)
    try:
        yield
    finally:
        _LOCATE.reset(token)


@contextmanager
def plain_errors(path: Path, verb: str) -> Iterator[None]:
    """Turn the system's errors about a file into ours."""
    with blame(file=str(path)):
        try:
            yield
        except OSError as error:
            raise IdetuiError(f"cannot {verb} it: {error.strerror or error}.") from None


def require_file(path: Path, limit: int) -> None:
    """Refuse what is missing, too large, or a device or pipe that could be read for ever."""
    with plain_errors(path, "read"):
        if not path.exists():
            beside = os.listdir(path.parent) if path.parent.is_dir() else []
            raise IdetuiError("there is no such file." + suggest(path.name, beside[:2000]))
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise IdetuiError("this is a folder or a device, not a file.")
        if status.st_size > limit:
            raise IdetuiError(f"the file has {status.st_size:,} bytes, and the limit is {limit:,}.")


def read_bytes(path: Path, limit: int) -> bytes:
    require_file(path, limit)
    with plain_errors(path, "read"):
        return path.read_bytes()


def decode(data: bytes) -> str:
    """Text with plain line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    encodings = [name for mark, name in _MARKS if data.startswith(mark)][:1]
    if not encodings and b"\0" in (head := data[:4096]):
        odd = head[1::2].count(0)
        even = head[::2].count(0)
        encodings = ["utf-16-le" if odd > even else "utf-16-be"] if abs(odd - even) > len(head) / 4 else ["ascii"]
    for encoding in encodings or ["utf-8", "cp1252"]:
        with suppress(UnicodeDecodeError):
            text = data.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
            if "\0" not in text:
                return text.replace("\r\n", "\n").replace("\r", "\n")
    raise IdetuiError("this is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def require_writable(path: Path) -> None:
    """Find out now, and not after a long run, that a file cannot be written."""
    with plain_errors(path, "write"):
        if path.exists() and not path.is_file():
            raise IdetuiError("cannot write it: it is a folder or a device.")
        if not path.parent.is_dir():
            raise IdetuiError(f"cannot write it: there is no folder {path.parent}.")
        if path.exists() and not os.access(path, os.W_OK):
            raise IdetuiError("cannot write it: it is read-only.")
        tempfile.TemporaryFile(dir=path.resolve().parent).close()


@contextmanager
def claimed(path: Path) -> Iterator[None]:
    """Keep a file for this process alone, and refuse one that another process has claimed.

    A claim ends with its process, however that ends. The lock is on a file beside it, since `replacing` would part a
    file from its own lock. Where the file system has no locks, nothing is refused.
    """
    require_writable(path)
    target = path.resolve()
    with ExitStack() as stack:
        with plain_errors(path, "write"):
            if stack.enter_context(_locked(target.with_name(f".{target.name[:200]}.lock"))) is _Lock.TAKEN:
                raise IdetuiError("another idetui is writing this file. Let it finish, or choose another name.")
        yield


class _Lock(Enum):
    """The outcome of asking for a lock."""

    OURS = auto()
    TAKEN = auto()  # by a process that is still alive
    UNSUPPORTED = auto()  # by the system or the file system


@contextmanager
def _locked(lock: Path) -> Iterator[_Lock]:
    """Try to lock a file that exists only for that. It is removed afterwards, unless another process holds it."""
    while True:
        with lock.open("ab") as file:
            outcome = _try_lock(file.fileno())
            if outcome is not _Lock.TAKEN and not _is_still_at(lock, file.fileno()):
                continue  # its last holder removed it meanwhile
            try:
                yield outcome
            finally:
                if outcome is not _Lock.TAKEN:
                    with suppress(OSError):
                        lock.unlink()
            return


def _try_lock(descriptor: int) -> _Lock:
    try:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return _Lock.TAKEN
    except (ImportError, OSError):
        return _Lock.UNSUPPORTED
    return _Lock.OURS


def _is_still_at(path: Path, descriptor: int) -> bool:
    try:
        return os.path.samestat(path.stat(), os.fstat(descriptor))
    except FileNotFoundError:
        return False


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch file that takes the place of `path` once the block has written all of it.

    The scratch file is `.NAME.XXXXXXXX.part`. Its writer holds a lock on `.NAME.XXXXXXXX.lock`, so that the next write
    to that name can tell one that is in use from one that a killed process left behind.
    """
    require_writable(path)
    target = path.resolve()
    scratch = target.with_name(f"{_scratch_prefix(target)}{os.urandom(4).hex()}.part")
    remove_abandoned_scratch(target)
    with plain_errors(path, "write"), _locked(scratch.with_suffix(".lock")):
        try:
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            if target.exists():
                scratch.chmod(stat.S_IMODE(target.stat().st_mode))
            scratch.replace(target)
        finally:
            with suppress(OSError):
                scratch.unlink()


def _scratch_prefix(target: Path) -> str:
    return f".{target.name[:100]}."


def remove_abandoned_scratch(target: Path) -> None:
    """Remove the scratch files of `target` whose writers are gone. Without locks to tell by, they all stay."""
    folder = target.parent
    is_scratch = re.compile(re.escape(_scratch_prefix(target)) + r"[0-9a-f]{8}\.part").fullmatch
    with suppress(OSError):
        for name in filter(is_scratch, os.listdir(folder)):
            with suppress(OSError), _locked((folder / name).with_suffix(".lock")) as lock:
                if lock is _Lock.OURS:
                    (folder / name).unlink()
