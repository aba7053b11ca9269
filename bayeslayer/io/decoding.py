"""Bytes to text: encodings, line ends and invisible differences."""

import codecs
import re
import unicodedata

_MARKS = {  # UTF-32 first, because its mark begins like that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f\ud800-\udfff]")
_INVISIBLE = str.maketrans("\u00a0\u202f", "  ", "\u200b")  # no-break and zero-width spaces
_FIX = "save the file as UTF-8, or set encoding (--encoding), such as cp1252, cp1251 or gbk."


class UnreadableTextError(Exception):
    """Holds the problem and its line."""


def decode(data: bytes, encoding: str | None) -> tuple[str, str | None]:
    """Return the text with plain line ends, and what had to be assumed, if anything."""
    stated = encoding or _marked_encoding(data)
    assumption = None
    try:
        text = data.decode(stated or "utf-8")
    except (UnicodeError, LookupError) as error:
        if stated or not _looks_western(data):
            line = len((data[: getattr(error, "start", 0)] + b".").splitlines())
            raise UnreadableTextError(f"this is not {stated or 'UTF-8'}; {_FIX}", line) from None
        text = data.decode("cp1252")
        example = re.findall(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)[0]
        assumption = (
            f"not UTF-8, so read as Windows-1252. If {example!r} is misspelt, set encoding "
            "(--encoding)."
        )
    # Joined files carry marks in the middle, and DOS programs end a file with Ctrl-Z.
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")
    if control := _CONTROL.search(text):
        raise UnreadableTextError(
            f"it holds the control character {control[0]!r}; remove it, give a text file, or "
            "set encoding (--encoding).",
            text.count("\n", 0, control.start()) + 1,
        )
    return text, assumption


def tidy(cell: str) -> str:
    """Even out spaces and accents, so that labels which look the same are the same."""
    if cell.isascii():
        return cell.strip()
    return unicodedata.normalize("NFC", cell.translate(_INVISIBLE).strip())


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of every Latin letter.
    even, odd = data[:1000:2], data[1:1000:2]
    for half, other, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if half.count(0) > len(half) / 2 and other.count(0) < len(other) / 10:
            return encoding
    return None


def _looks_western(data: bytes) -> bool:
    """Accents stand alone or in twos. Other scripts, and damaged UTF-8, look different."""
    partly_utf8 = not data.decode("utf-8", "ignore").isascii()
    return not partly_utf8 and not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", data)
