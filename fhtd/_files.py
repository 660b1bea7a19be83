"""Reading a file within the size limit, and writing one without risking what it held."""

from __future__ import annotations

import errno
import io
import os
import secrets
import shutil
import zipfile
from pathlib import Path
from typing import IO, Any

from fhtd import _checks

File = str | os.PathLike[str] | IO[Any]


class TooLargeError(ValueError):
    """A file is over the limit."""


def name_of(file: File) -> str:
    """What a message calls the file."""
    return os.fspath(file) if isinstance(file, str | os.PathLike) else "the file"


def _check_size(size: int, name: str, limit: int) -> None:
    if size > limit:
        raise TooLargeError(
            f"The size of {name} is over the limit of {limit / 1e6:,.0f} MB. Keep only the "
            "rows and columns that you need."
        )


def check_unpacked_size(size: int, limit: int = _checks.MAX_FILE_BYTES) -> None:
    """Refuse a compressed file whose content would take more than the limit."""
    _check_size(size, "its unpacked content", limit)


def read(file: File, limit: int = _checks.MAX_FILE_BYTES) -> bytes:
    """All of a file, given its path or the open file."""
    if isinstance(file, str | os.PathLike):
        path = Path(file).expanduser()
        _check_size(path.stat().st_size, name_of(file), limit)
        with path.open("rb") as opened:
            return opened.read() if path.is_file() else read(opened, limit)
    if not hasattr(file, "read"):
        raise TypeError(f"Give a path or an open file, not {type(file).__name__}.")
    content = bytearray()
    while part := file.read(1 << 20):
        content += part.encode() if isinstance(part, str) else part
        _check_size(len(content), name_of(file), limit)
    return bytes(content)


def archive(content: bytes, limit: int = _checks.MAX_FILE_BYTES) -> zipfile.ZipFile:
    """A zip archive, unless it would unpack past the limit."""
    opened = zipfile.ZipFile(io.BytesIO(content))
    check_unpacked_size(sum(member.file_size for member in opened.infolist()), limit)
    return opened


def check_writable(file: str | os.PathLike[str]) -> None:
    """Swapping files needs only the folder's permission, so the file's own is checked here."""
    path = Path(file).expanduser()
    if path.exists() and not (path.stat().st_mode & 0o222 and os.access(path, os.W_OK)):
        reason = "It is read-only. Choose another name, or make it writable"
        raise PermissionError(errno.EACCES, reason, os.fspath(file))


def write(file: File, content: bytes) -> None:
    """Write beside the file, then swap, so that a failure leaves the old file whole."""
    if not isinstance(file, str | os.PathLike):
        file.write(content)
        return
    path = Path(file).expanduser().resolve()
    if path.exists() and not path.is_file():  # a pipe or device cannot be swapped
        path.write_bytes(content)
        return
    check_writable(file)
    temporary = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        with temporary.open("xb") as opened:
            opened.write(content)
            opened.flush()
            os.fsync(opened.fileno())
        if path.exists():
            shutil.copymode(path, temporary)
        os.replace(temporary, path)
    except OSError as error:
        error.filename = error.filename and os.fspath(file)
        raise
    finally:
        temporary.unlink(missing_ok=True)
