"""Read a text file in whatever encoding it was saved."""

import codecs
import re
import stat
from pathlib import Path

from sjrpm.errors import InputError, suggest, warn
from sjrpm.files.options import option_hint

SIZE_LIMIT_MB = 200
ZIP = b"PK\x03\x04"  # how a workbook starts

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_SIGNATURES = {
    ZIP: "a zip archive or an Office document",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file, such as .xls",
    b"%PDF": "a PDF",
    b"\x1f\x8b": "a gzip archive",
    b"\x89HDF": "a NetCDF or HDF file",
    b"CDF\x01": "a NetCDF file",
    b"CDF\x02": "a NetCDF file",
}
_CONTROL = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Units, Office's punctuation, and the letters of the western European languages.
_USUAL_LETTERS = "áàâäãåçéèêëíîïñóôöõúûü"
_USUAL = "°ºµ±²³·½¼¾§©®™€£•…ß\xa0\xd7\u2013\u2014\u2018\u2019\u201c\u201d" + _USUAL_LETTERS
_UNUSUAL = re.compile(f"[^\x00-\x7f{_USUAL}{_USUAL_LETTERS.upper()}]|[^\x00-\x7f]{{4}}")
_WESTERN = ("cp1252", "mac_roman", "cp850")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_SAMPLE = 65536


def read_text(path: Path, encoding: str | None = None) -> str:
    """The file's text, with every line ending as a newline. Refuses a huge, binary or empty file."""
    return decode(read_bytes(path), path, encoding)


def read_bytes(path: Path) -> bytes:
    """The file's content. Refuses what is missing, unreadable or past the size limit."""
    limit = SIZE_LIMIT_MB * 1_000_000
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError(f"{path} is a folder. Name a file inside it.")
        if status.st_size <= limit:
            with path.open("rb") as file:
                content = file.read(status.st_size or limit + 1)  # A pipe states no size.
            if len(content) <= limit:
                return content
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. {_missing_hint(path)}") from None
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. If another program has it open, close it there."
        ) from None
    raise InputError(f"{path} is larger than the limit of {SIZE_LIMIT_MB} MB. Split it into smaller files.")


def decode(content: bytes, path: Path, encoding: str | None = None) -> str:
    """The text of a file's content. A byte-order mark outranks `encoding`."""
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise InputError(f"{path} is {kind}, not text. Save a table as .csv or .xlsx.")
    marked = next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)
    encoding = marked or encoding
    try:
        text = content.decode(encoding) if encoding else _decode_unmarked(content, path)
    except LookupError:
        raise InputError(f"'{encoding}' is not an encoding. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeError:
        raise InputError(
            f"{path} is not valid {encoding or 'Unicode'} text. Save it again as UTF-8, or name its "
            f"encoding with {option_hint('encoding', 'cp1252')}."
        ) from None
    _refuse_binary(text[:_SAMPLE], path)
    if "\x00" in text:
        _refuse_binary("\x00", path)
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
    if not text or text.isspace():
        raise InputError(f"{path} is empty.")
    return text


def _refuse_binary(text: str, path: Path) -> None:
    if _CONTROL.search(text):
        raise InputError(
            f"{path} is a binary or damaged file, not text. Export it from its own program as text or CSV."
        )


def _decode_unmarked(content: bytes, path: Path) -> str:
    sample = content[:_SAMPLE]
    even, odd = sample[::2].count(0), sample[1::2].count(0)
    if max(even, odd) > len(sample) / 4 and min(even, odd) < len(sample) / 40:
        return content.decode("utf-16-be" if even > odd else "utf-16-le")
    _refuse_binary(sample.decode("latin-1"), path)
    text = content.decode("utf-8", "surrogateescape")
    if text.isascii() or not _STRAY_BYTE.search(text):
        return text
    # Text pasted together from UTF-8 and Windows files: most of it is UTF-8, and each stray byte is cp1252.
    if 2 * len(_STRAY_BYTE.findall(text)) <= len(re.findall("[^\x00-\x7f]", text)):
        return _STRAY_BYTE.sub(lambda stray: bytes([ord(stray[0]) & 0xFF]).decode("cp1252", "replace"), text)
    start = next(re.finditer(rb"[\x80-\xff]", content)).start()
    return content.decode(_guess_code_page(content[max(start - 200, 0) :][:_SAMPLE], path), "replace")


def _guess_code_page(sample: bytes, path: Path) -> str:
    # Statistical detection errs on a file whose only odd character is a degree sign, so it comes last.
    usual = [name for name in _WESTERN if not _UNUSUAL.search(sample.decode(name, "replace"))]
    if "cp1252" in usual:
        return "cp1252"
    if usual:
        encoding = usual[0]
    else:
        from charset_normalizer import from_bytes

        matches = from_bytes(sample)
        best = matches.best()
        western = any("cp1252" in match.could_be_from_charset for match in matches)
        encoding = "cp1252" if best is None or western else best.encoding
    warn(
        f"{path} does not state its encoding and was read as {encoding}. If names look wrong, save it as "
        f"UTF-8 or use {option_hint('encoding', 'NAME')}."
    )
    return encoding


def _missing_hint(path: Path) -> str:
    try:
        names = [sibling.name for sibling in path.parent.iterdir()]
    except OSError:
        return f"Nor does the folder {path.parent}."
    return suggest(path.name, names, "Check the name and the folder.")
