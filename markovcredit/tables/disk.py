"""Reading within a limit, and writing all or nothing."""

import errno
import os
import secrets
import shutil
from pathlib import Path
from typing import TypeAlias

from ..errors import FileFormatError, LimitError
from .archives import ZIP, is_packed, unpack

PathLike: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 50_000_000
_MARKS = {"utf-32": (b"\xff\xfe\0\0", b"\0\0\xfe\xff"), "utf-16": (b"\xff\xfe", b"\xfe\xff")}
_SAMPLE_BYTES = 200
_BYTE_ORDER_MARK = "\ufeff"
_END_MARK_OF_DOS = "\x1a"


def read_bytes(path: PathLike) -> bytes:
    """A file's content, unpacked. ``all.zip/book.csv`` is a file in an archive."""
    archive = next((parent for parent in Path(path).parents if parent.is_file()), None)
    if archive is None:
        data = _stored_bytes(path)
    else:
        data = _stored_bytes(archive)
        if not (data.startswith(ZIP) and is_packed(data)):
            raise NotADirectoryError(errno.ENOTDIR, os.strerror(errno.ENOTDIR), str(path))
        data = _unpacked(archive, data, Path(path).relative_to(archive).as_posix())
    if is_packed(data):
        data = _unpacked(path, data, None)
    if is_packed(data):
        raise FileFormatError(f"{path} is an archive within an archive: unpack it yourself")
    return data


def _stored_bytes(path: PathLike) -> bytes:
    with Path(path).open("rb") as file:
        _check_length(path, os.fstat(file.fileno()).st_size)
        data = file.read(MAX_BYTES + 1)
    _check_length(path, len(data))  # a pipe has no size
    return data


def _unpacked(path: PathLike, data: bytes, member: str | None) -> bytes:
    data = unpack(str(path), data, member, MAX_BYTES + 1)
    _check_length(f"{path}, once unpacked,", len(data))
    return data


def _check_length(name: PathLike, length: int) -> None:
    if length > MAX_BYTES:
        raise LimitError(
            f"{name} is past the limit of {MAX_BYTES // 10**6} MB: "
            "keep only the rows and columns that you need"
        )


def decode(data: bytes, path: PathLike, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the encoding that it was read in."""
    candidates = [encoding] if encoding else _likely_encodings(data)
    for candidate in candidates:
        try:
            text = data.decode(candidate)
        except (UnicodeError, LookupError):
            continue
        if "\0" not in text:
            text = text.lstrip(_BYTE_ORDER_MARK).rstrip(_END_MARK_OF_DOS)
            return text.replace("\r\n", "\n").replace("\r", "\n"), candidate
    raise FileFormatError(
        f"{path} is not text in {encoding or 'UTF-8, UTF-16 or Windows-1252'}: save it as UTF-8"
    )


def write_bytes(path: PathLike, data: bytes) -> None:
    """Write beside the file and then rename, so that a failure leaves the old one whole."""
    target = Path(path).resolve()
    draft = target.with_name(f".{target.name}.{secrets.token_hex(4)}")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise type(error)(error.errno, error.strerror or str(error), str(path)) from error
    finally:
        draft.unlink(missing_ok=True)


def _likely_encodings(data: bytes) -> list[str]:
    for encoding, marks in _MARKS.items():
        if data.startswith(marks):
            return [encoding]
    # In UTF-16, every other byte of Latin text is 0: the second of each pair, if little-endian.
    sample = data[:_SAMPLE_BYTES]
    if sample.count(0) > len(sample) / 4:
        is_little_endian = sample[1::2].count(0) > sample[::2].count(0)
        return ["utf-16-le" if is_little_endian else "utf-16-be"]
    return ["utf-8", "cp1252"]
