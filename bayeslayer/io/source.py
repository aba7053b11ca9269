"""One input file: its bytes, its text, and the errors and notes that name it."""

import bz2
import gzip
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from io import BufferedIOBase, BytesIO
from pathlib import Path
from typing import BinaryIO, TypedDict, Unpack

from bayeslayer.io import limits
from bayeslayer.io.decoding import UnreadableTextError, decode, tidy
from bayeslayer.io.options import ROLES, Options
from bayeslayer.utils.errors import InputError

PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_UNPACKERS: dict[bytes, Callable[[BinaryIO], BufferedIOBase]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_ZIP = b"PK\x03\x04"
_WORKBOOK = "[Content_Types].xml"
_DAMAGE = (OSError, EOFError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_POINTER = rb"(\xef\xbb\xbf)?version https://git-lfs|(/|(\.\./)*\.git/)annex/objects/\S+\s*\Z"
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "is an old or password-protected Office file",
    b"%PDF": "is a PDF document",
    b"\x80\x04\x95": "is a pickle, which could run any code",
    b"\x80\x05\x95": "is a pickle, which could run any code",
}


class _Changes(TypedDict, total=False):
    format: str | None
    columns: Mapping[str, str | int]
    header: bool | None
    delimiter: str | None
    encoding: str | None
    sheet: str | int | None
    dates: str | int | None
    settable: bool


def as_path(path: object) -> Path:
    if not isinstance(path, str | os.PathLike) or os.fspath(path) == "" or "\0" in str(path):
        shown = repr(path) if isinstance(path, str) else f"a {type(path).__name__}"
        raise InputError(f"The path is {shown}; give the name of a file or folder.")
    if re.match("(https?|ftp)://", str(path)):
        raise InputError(f"{path!r} is a web address; download the file and give its path.")
    return Path(os.path.expanduser(path))


def unpacked_name(path: Path) -> Path:
    """Return 'work.csv' for 'data/work.csv.gz'."""
    return Path(path.stem if path.suffix.lower() in PACKED_SUFFIXES else path.name)


@dataclass
class Source:
    """A file and how to read it. The files of one network share ``notes`` and ``opened``."""

    path: Path
    options: Options
    notes: dict[str, dict[str, None]] = field(default_factory=dict)  # text → names of files
    one_layer: bool = False  # it is one of several files, one a layer
    opened: list[str] = field(default_factory=list)  # the paths of the files read so far

    @property
    def layer(self) -> str:
        """The name of the file's layer, where it names none."""
        return tidy(self.stem)

    @property
    def stem(self) -> str:
        return unpacked_name(self.path).stem

    @property
    def suffix(self) -> str:
        return unpacked_name(self.path).suffix.lower()

    def other(self, path: Path, one_layer: bool = False, **changes: Unpack[_Changes]) -> "Source":
        """Return another file of the same network."""
        return Source(path, replace(self.options, **changes), self.notes, one_layer, self.opened)

    def error(self, problem: str, line: int | None = None) -> InputError:
        place = f"{self.path}, line {line}" if line else str(self.path)
        return InputError(" ".join(f"{place}: {problem}".splitlines()))

    def note(self, text: str) -> None:
        self.notes.setdefault(text, {})[self.path.name or str(self.path)] = None

    def all_notes(self) -> list[str]:
        """Return each note once, behind the names of its files."""
        sentences = []
        for text, files in self.notes.items():
            first, *others = files
            sentences.append(f"{first}{f' and {len(others)} more' if others else ''}: {text}")
        return sentences

    def refuse_columns(self) -> None:
        if self.options.columns or self.options.declined & {*ROLES}:
            raise self.error("its format has no columns to choose; drop columns (--columns).")

    def check_size(self, size: int, limit: int, unit: str) -> None:
        if size > limit:
            raise self.error(f"it is over the limit of {limit:,} {unit}; read a part of it.")

    @cached_property
    def data(self) -> bytes:
        """The content, decompressed."""
        data = self._stored()
        if re.match(_POINTER, data):
            raise self.error(
                "it is a Git LFS or git-annex pointer in place of the data; fetch the file itself, "
                "as with 'git lfs pull'."
            )
        try:
            for magic, unpack in _UNPACKERS.items():
                if re.match(magic, data):
                    with unpack(BytesIO(data)) as stream:
                        while stream.read(2**20):  # measure it before holding it in memory
                            self.check_size(stream.tell(), limits.BYTES, "bytes")
                        stream.seek(0)
                        data = stream.read()
            return self._unzipped(data) if data.startswith(_ZIP) else data
        except InputError:
            raise
        except (*_DAMAGE, ValueError) as error:
            raise self.error(f"cannot unpack it ({error}); fetch or save it again.") from None

    @property
    def is_workbook(self) -> bool:
        return self.data.startswith(_ZIP) and _WORKBOOK.encode() in self.data

    @property
    def is_text(self) -> bool:
        """Say whether it has been read as text."""
        return "lines" in vars(self)

    @cached_property
    def lines(self) -> list[str]:
        """The text, without line ends."""
        for magic, kind in _FOREIGN.items():
            if self.data.startswith(magic):
                raise self.error(f"it {kind}; save the table as .xlsx or CSV.")
        try:
            text, assumption = decode(self.data, self.options.encoding)
        except UnreadableTextError as error:
            raise self.error(*error.args) from None
        if assumption:
            self.note(assumption)
        self.check_size(text.count("\n"), limits.LINES, "lines")
        return text.split("\n")

    def _stored(self) -> bytes:
        self.opened.append(os.path.realpath(self.path))
        try:
            self.check_size(self.path.stat().st_size, limits.BYTES, "bytes")
            with self.path.open("rb") as file, BytesIO() as content:
                while chunk := file.read(2**24):  # a pipe does not tell its size
                    content.write(chunk)
                    self.check_size(content.tell(), limits.BYTES, "bytes")
                return content.getvalue()
        except FileNotFoundError:
            raise self.error("there is no such file or folder; check the path.") from None
        except OSError as error:
            raise self.error(f"cannot read it ({error.strerror}); give a readable file.") from None

    def _unzipped(self, data: bytes) -> bytes:
        """Return the one file in an archive. A workbook or an .npz stays whole."""
        with zipfile.ZipFile(BytesIO(data)) as archive:
            members = archive.infolist()
            self.check_size(sum(each.file_size for each in members), limits.BYTES, "bytes")
            if any(x == _WORKBOOK or x.endswith(".npy") for x in archive.namelist()):
                return data
            files = [
                each
                for each in members
                if not each.is_dir() and not each.filename.startswith("__MACOSX/")
            ]
            if len(files) != 1:
                raise self.error(
                    f"the archive holds {len(files)} files; unpack it and give the file or "
                    "folder, or save a spreadsheet as .xlsx."
                )
            with archive.open(files[0]) as member:
                content = member.read(files[0].file_size)
        if content.startswith(_ZIP):
            raise self.error("the archive holds a workbook or another archive; unpack it first.")
        return content
