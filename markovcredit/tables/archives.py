"""Files that are packed with gzip or zip. Their content tells, whatever their name."""

import gzip
import io
import posixpath
import zipfile
import zlib

from ..errors import FileFormatError
from ..formatting import first_few

GZIP = b"\x1f\x8b"
ZIP = b"PK\3\4"

_DOCUMENT_PARTS = {"[Content_Types].xml", "_rels/.rels", "mimetype"}  # of xlsx and ods files
_PAPERWORK = ("readme", "license", "licence")
# A password is a RuntimeError, and so is an unknown method of packing.
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)


def is_packed(data: bytes) -> bool:
    """A workbook is a zip too, but is read as it is; and so is a zip that does not open."""
    if not data.startswith(ZIP):
        return data.startswith(GZIP)
    try:
        return _DOCUMENT_PARTS.isdisjoint(zipfile.ZipFile(io.BytesIO(data)).namelist())
    except _DAMAGE:
        return False


def unpack(name: str, data: bytes, member: str | None, size: int) -> bytes:
    """Up to ``size`` bytes of the file in an archive: ``member``, or else the only one."""
    try:
        if data.startswith(GZIP):
            return gzip.GzipFile(fileobj=io.BytesIO(data)).read(size)
        archive = zipfile.ZipFile(io.BytesIO(data))
        entry = archive.getinfo(_chosen(name, archive.namelist(), member))
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("its method of packing is unusual")  # and unpacks with no bound
        with archive.open(entry) as file:
            return file.read(size)
    except _DAMAGE as error:
        raise FileFormatError(
            f"{name} cannot be unpacked ({error}): fetch it again, or unpack it yourself"
        ) from None


def _chosen(name: str, paths: list[str], member: str | None) -> str:
    if member in paths:
        return member
    files = list(filter(_can_hold_data, paths))
    if not files:
        raise FileFormatError(f"{name} holds no table: pack one into it")
    if member is None and len(files) == 1:
        return files[0]
    problem = "holds several files" if member is None else f"has no file {member!r}"
    raise FileFormatError(
        f"{name} {problem} ({first_few(files)}): give the path '{name}/{files[0]}'"
    )


def _can_hold_data(path: str) -> bool:
    """Not a folder, a hidden file such as macOS adds, or a README."""
    file = posixpath.basename(path).lower()
    return bool(file) and not file.startswith((".", *_PAPERWORK))
