"""Reading within a limit, and writing all or nothing."""

import os
import secrets
import shutil
from pathlib import Path
from typing import TypeAlias

from ..errors import FileFormatError, LimitError

PathLike: TypeAlias = str | os.PathLike[str]

MAX_BYTES = 50_000_000
_MARKS = {"utf-32": (b"\xff\xfe\0\0", b"\0\0\xfe\xff"), "utf-16": (b"\xff\xfe", b"\xfe\xff")}
_SAMPLE_BYTES = 200


def read_bytes(path: PathLike) -> bytes:
    with Path(path).open("rb") as file:
        too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
        data = b"" if too_large else file.read(MAX_BYTES + 1)  # a pipe has no size
    if too_large or len(data) > MAX_BYTES:
        raise LimitError(
            f"{path} is past the limit of {MAX_BYTES // 10**6} MB: "
            "keep only the rows and columns that you need"
        )
    return data


def decode(data: bytes, path: PathLike, encoding: str | None = None) -> tuple[str, str]:
    """The text, and the encoding that it was read in."""
    candidates = [encoding] if encoding else _likely_encodings(data)
    for candidate in candidates:
        try:
            text = data.decode(candidate)
        except (UnicodeError, LookupError):
            continue
        if "\0" not in text:
            text = text.lstrip("\ufeff").rstrip(
                "\x1a"
            )  # a byte order mark, and the end mark of DOS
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
