"""The one place where users' files become bytes and text."""

import codecs
import gzip
import os
import zlib
from pathlib import Path
from typing import BinaryIO, cast
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException, ElementTree

from leo_gs.errors import InputError, warn

MEGABYTE = 2**20
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: str | os.PathLike[str], limit_mb: int) -> bytes:
    """Return a file's content, unpacked if it is gzip; refuse more than `limit_mb` of it."""
    file = Path(path)
    if not file.is_file():
        raise InputError(f"{file}: {'is not a file' if file.exists() else 'no such file'}")
    limit = limit_mb * MEGABYTE
    too_large = InputError(f"{file}: larger than the limit of {limit_mb} MB")
    try:
        if file.stat().st_size > limit:
            raise too_large
        with file.open("rb") as raw:
            packed = raw.read(2) == b"\x1f\x8b"
            raw.seek(0)
            content = (cast(BinaryIO, gzip.GzipFile(fileobj=raw)) if packed else raw).read(
                limit + 1
            )
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{file}: can't be read ({error})") from None
    if len(content) > limit:
        raise too_large
    if not content.strip():
        raise InputError(f"{file}: the file is empty")
    return content


def decode(content: bytes, path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """Return text with ``\\n`` line ends. A byte-order mark wins over `encoding`."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    name = marked or encoding or _unmarked_utf16(content)
    try:
        text = content.decode(name or "utf-8")
    except LookupError:
        raise InputError(f"{path}: unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if name:
            raise InputError(f"{path}, line {line}: not valid {name} text") from None
        warn(f"{path}, line {line}: not UTF-8, so read as Windows-1252")
        text = content.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: str | os.PathLike[str], limit_mb: int, encoding: str | None = None) -> str:
    """Return a text file's content; see `read_bytes` and `decode`."""
    return decode(read_bytes(path, limit_mb), path, encoding)


def parse_xml(text: str, path: str | os.PathLike[str]) -> Element:
    """Return the root element, with namespaces taken off the tags. Entities are refused."""
    try:
        root = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise InputError(f"{path}: declares XML entities, which are never resolved") from None
    except ParseError as error:
        raise InputError(f"{path}: not well-formed XML ({error})") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:2000:2], content[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None
