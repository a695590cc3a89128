"""Where a recording's bytes are: in a file, a folder, a gzip stream or a member of a zip."""

import gzip
import io
import weakref
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from afwatch.encoding import find_encoding
from afwatch.errors import InputError

MAX_UNPACKED = 32 * 2**30  # Years of Apple Health come to a few GiB.
MAX_EXPANSION = 200  # Real exports expand five to forty times.
MAX_MEMBERS = 100_000
_ALWAYS_UNPACKED = 32 * 2**20
_HEAD = 2**16
_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError)

Opener = Callable[[], IO[bytes]]


@dataclass(frozen=True, eq=False)
class Source:
    path: Path  # On disk. For a member of a zip, the zip.
    name: PurePosixPath  # Its path within its folder or zip, less any .gz.
    open: Opener  # Gives the unpacked bytes, from their start.
    size: int  # Unpacked. For gzip, which does not say, packed.
    packed: bool = False  # If so, only ``open`` gives its bytes.
    parent: "Source | None" = None  # The zip that holds it.

    @classmethod
    def at(cls, path: Path, name: str = "") -> "Source":
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError("It is a pipe or a device. Save the recording to a file first.")
        size = path.stat().st_size if path.is_file() else 0
        return cls(path, PurePosixPath(name or path.name), partial(path.open, "rb"), size)

    @property
    def suffix(self) -> str:
        return self.name.suffix.lower()

    @property
    def is_folder(self) -> bool:
        return not self.packed and self.path.is_dir()

    @property
    def is_zip(self) -> bool:
        return self.head.startswith(_ZIP) or (self.suffix == ".zip" and not self.is_folder)

    @cached_property
    def head(self) -> bytes:
        """The first 64 KiB, to tell the format by."""
        if self.is_folder:
            return b""
        with self.open() as file:
            return file.read(_HEAD)

    @cached_property
    def text(self) -> str:
        """The head, decoded."""
        return self.head.decode(find_encoding(self.head), "replace")

    def open_text(self) -> IO[str]:
        return io.TextIOWrapper(self.open(), find_encoding(self.head), errors="replace")

    def read(self, limit: int, what: str) -> bytes:
        """All of it, for a format that cannot be streamed."""
        with self.open() as file:
            data = file.read(limit + 1) if self.size <= limit else None
        if data is None or len(data) > limit:
            raise InputError(f"It is over the limit of {limit >> 20:,} MiB for {what}. Split it.")
        return data

    def unwrapped(self) -> "Source":
        """What is inside, if it is gzip."""
        if not self.head.startswith(_GZIP):
            return self
        name = self.name.with_suffix("") if self.suffix == ".gz" else self.name
        opener = partial(_open_gzip, self.open, allowance(self.size))
        inner = Source(self.path, name, opener, self.size, True, self.parent)
        if self.packed or inner.head.startswith((_GZIP, *_ZIP)):
            raise InputError("It is an archive within an archive. Unpack it first.")
        return inner

    @cached_property
    def members(self) -> list["Source"]:
        """The files in a folder or a zip, by name, without hidden ones. A plain file has none."""
        if self.is_folder:
            found = self._in_folder()
        else:
            found = self._in_zip() if self.is_zip and not self.packed else []
        return sorted((m for m in found if not _is_hidden(m.name)), key=lambda m: m.name)

    def siblings(self) -> list["Source"]:
        """The other files beside it."""
        if self.parent:
            beside = (m for m in self.parent.members if m.name.parent == self.name.parent)
            return [member for member in beside if member.name != self.name]
        files = sorted(self.path.absolute().parent.iterdir())
        return [Source.at(f) for f in files if f.is_file() and f.name != self.path.name]

    def _in_folder(self) -> list["Source"]:
        found = []
        for count, file in enumerate(self.path.rglob("*")):
            _check_count(count)
            if file.is_file():
                found.append(Source.at(file, file.relative_to(self.path).as_posix()))
        return found

    def _in_zip(self) -> list["Source"]:
        try:
            archive = zipfile.ZipFile(self.path)
        except (*_DAMAGE, ValueError):
            raise _damaged() from None
        weakref.finalize(self, archive.close)  # Its members keep it alive, as their parent.
        _check_count(len(archive.infolist()))
        return [
            Source(
                self.path,
                PurePosixPath(entry.filename.replace("\\", "/")),
                partial(_open_member, archive, entry),
                entry.file_size,
                True,
                self,
            )
            for entry in archive.infolist()
            if entry.filename and not entry.is_dir()
        ]


class _Unpacking(io.RawIOBase):
    """Stops at a limit, whatever size the archive claims, and words the errors."""

    def __init__(self, stream: Any, limit: int, under: IO[bytes] | None = None) -> None:
        self._stream, self._left, self._under = stream, limit, under

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        try:
            count = self._stream.readinto(buffer)
        except Exception:  # Each method of compression has exceptions of its own.
            raise _damaged() from None
        self._left -= count
        if self._left < 0:
            raise _too_large()
        return count

    def close(self) -> None:
        for file in filter(None, (self._stream, self._under)):
            file.close()
        super().close()


def _open_gzip(opener: Opener, limit: int) -> IO[bytes]:
    file = opener()
    return io.BufferedReader(_Unpacking(gzip.GzipFile(fileobj=file), limit, file))


def _open_member(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> IO[bytes]:
    if entry.file_size > allowance(entry.compress_size):
        raise _too_large()
    if entry.flag_bits & 1:
        raise InputError("The zip has a password. Unpack it first.")
    try:
        return io.BufferedReader(_Unpacking(archive.open(entry), entry.file_size))
    except (*_DAMAGE, ValueError, OSError):
        raise _damaged() from None


def allowance(packed: int, least: int = _ALWAYS_UNPACKED, most: int = MAX_UNPACKED) -> int:
    """How many bytes so many packed ones may unpack to."""
    return min(max(MAX_EXPANSION * packed, least), most)


def _check_count(count: int) -> None:
    if count > MAX_MEMBERS:
        raise InputError(f"It holds over {MAX_MEMBERS:,} files. Give those with the recordings.")


def _is_hidden(name: PurePosixPath) -> bool:
    return any(part.startswith((".", "__MACOSX")) for part in name.parts)


def _damaged() -> InputError:
    return InputError("The archive cannot be read: it is damaged or cut short. Download it again.")


def _too_large() -> InputError:
    return InputError(
        f"It expands beyond the limits of {MAX_EXPANSION} times its size and "
        f"{MAX_UNPACKED >> 30} GiB. If you trust it, unpack it first."
    )
