"""Decodes a text file however it was saved."""

import codecs
import re
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from epiderive.symbolic.errors import InputError
from epiderive.symbolic.message import Message

MEGABYTE = 1_000_000

# UTF-32 comes first, since its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_FORMATS = {
    b"%PDF": "a PDF file",
    b"PK\x03\x04": "a zip archive (a Word, Excel or COMBINE file, perhaps)",
    b"\xd0\xcf\x11\xe0": "a Word or Excel file",
    b"{\\rtf": "a rich-text file",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
_CODE_PAGES = ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1256", "cp932", "gb18030", "cp949", "mac_roman"]
_SPACES = dict.fromkeys([0xA0, *range(0x2000, 0x200B), 0x202F, 0x205F, 0x3000, 0x0B, 0x0C], " ")
_INVISIBLE = dict.fromkeys([0xAD, 0x200B, 0x200E, 0x200F, *range(0x202A, 0x202F), 0x2060, 0xFEFF])
_QUOTES = str.maketrans("“”„‟«»‘’‚‛", '""""""\'\'\'\'')
_STRAY = re.compile("[\udc80-\udcff]")
_RESAVE = "Save it as plain text in UTF-8."


@dataclass(frozen=True)
class SavedText:
    text: str
    warnings: tuple[Message, ...] = ()  # says so when the code page had to be guessed


def read_text(path: Path, *, limit: int = 2 * MEGABYTE) -> SavedText:
    """The text of a file of at most `limit` bytes; see `decode`."""
    try:
        return decode(read_bytes(path, limit=limit))
    except InputError as error:
        raise error.at(str(path)) from None


def read_bytes(path: Path, *, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=str(path), remedy="Check the path.") from None
    if len(data) > limit:
        cause = f"the file is larger than the limit of {limit / MEGABYTE:g} MB"
        raise InputError(cause, file=str(path), remedy="Keep only the part that is to be read.")
    return data


def decode(data: bytes, *, declared: str | None = None) -> SavedText:
    """Composed Unicode with `\\n` line ends, ordinary spaces and no invisible marks. Lines keep their numbers.

    A byte-order mark decides; then UTF-8, where it fits; then the encoding that the file has `declared`; then a guess.
    """
    for signature, kind in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise InputError(f"this is {kind}, not plain text", remedy=_RESAVE)
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None) or _unmarked_utf16(data)
    if marked is None and b"\0" in data.rstrip(b"\0"):
        raise InputError("this is a binary file, not plain text", remedy=_RESAVE)
    for encoding in filter(None, [marked] if marked else ["utf-8", declared]):
        if (text := _attempt(data, encoding)) is not None:
            return SavedText(_tidy(text))
    if marked:
        raise InputError(f"the file starts as {marked.upper()} but does not go on so", remedy=_RESAVE)
    if mixed := _mostly_utf8(data):
        return mixed
    encoding = _guess_code_page(data)
    warning = Message("The file is not in UTF-8 and was read as {encoding}; check its letters.", encoding=encoding)
    return SavedText(_tidy(data.decode(encoding, errors="replace")), (warning,))


def straight_quotes(text: str) -> str:
    """`text` with a word processor's quotation marks made plain. Columns keep their numbers."""
    return text.translate(_QUOTES)


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except (ValueError, LookupError):
        return None


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[0:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) * 4 > len(data[:400]) and min(even, odd) * 8 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _mostly_utf8(data: bytes) -> SavedText | None:
    """UTF-8 into which a few letters were pasted from a Windows code page."""
    text = data.decode("utf-8", errors="surrogateescape")
    strays = list(_STRAY.finditer(text))
    if 2 * len(strays) > len(text) - len(text.encode("ascii", errors="ignore")):
        return None
    line = text.count("\n", 0, strays[0].start()) + 1
    text = _STRAY.sub(lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", errors="replace"), text)
    return SavedText(_tidy(text), (Message("Line {line} is not in UTF-8; check its letters.", line=line),))


def _guess_code_page(data: bytes) -> str:
    # Statistical detection needs running text. A few accents, or Greek letters among formulas, are told by position.
    runs = list(re.finditer(rb"[\xc0-\xd6\xd8-\xf6\xf8-\xff]+", data))
    if not re.search(rb"[\xa1-\xff]{4}", data):
        around = [data[max(run.start() - 2, 0) : run.start()] + b" " + data[run.end() : run.end() + 2] for run in runs]
        in_words = sum(re.search(rb"[A-Za-z][a-z] | [a-z]{2}|[a-z] [a-z]", context) is not None for context in around)
        encoding = "cp1252" if 3 * in_words >= len(runs) else "cp1253"
        if _attempt(data, encoding) is not None:
            return encoding
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=_CODE_PAGES).best()
    return "cp1252" if best is None else best.encoding


def _tidy(text: str) -> str:
    text = re.sub("\r{0,2}\n|[\r\x85\u2028\u2029]", "\n", text.rstrip("\x1a\0"))
    return unicodedata.normalize("NFC", text.translate(_SPACES | _INVISIBLE))
