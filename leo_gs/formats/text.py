"""The one place where users' files become bytes and text."""

import codecs
import gzip
import io
import json
import os
import re
import zipfile
import zlib
from pathlib import Path
from typing import Any, BinaryIO, cast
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
    if content.startswith(b"\x1f\x9d"):
        raise InputError(f"{file}: packed with Unix compress; unpack it with gzip -d")
    if not content.strip():
        raise InputError(f"{file}: the file is empty")
    return content


def unzip(content: bytes, path: str | os.PathLike[str], limit_mb: int) -> dict[str, bytes]:
    """Return the files in a zip archive by name; refuse more than `limit_mb` of them."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = [
                m for m in archive.infolist() if not re.search(r"(^|/)(\._|__MACOSX)", m.filename)
            ]
            if sum(member.file_size for member in members) > limit_mb * MEGABYTE:
                raise InputError(f"{path}: unpacks to more than the limit of {limit_mb} MB")
            return {member.filename: archive.read(member) for member in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, NotImplementedError) as error:
        raise InputError(f"{path}: the zip archive can't be read ({error})") from None


def decode(content: bytes, path: str | os.PathLike[str], encoding: str | None = None) -> str:
    """Return text with ``\\n`` line ends. A byte-order mark wins over `encoding`."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["'](?!utf-?16)([\w-]+)""", content, re.I)
    name = marked or encoding or _unmarked_utf16(content) or (declared and declared[1].decode())
    try:
        text = content.decode(name or "utf-8")
    except LookupError:
        raise InputError(f"{path}: unknown encoding {name!r}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        if name:
            raise InputError(f"{path}, line {line}: not valid {name} text") from None
        if b"\0" in content:
            raise InputError(f"{path}: not a text file") from None
        text = _western(content, f"{path}, line {line}")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise InputError(f"{path}: not a text file")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: str | os.PathLike[str], limit_mb: int, encoding: str | None = None) -> str:
    """Return a text file's content; see `read_bytes` and `decode`."""
    return decode(read_bytes(path, limit_mb), path, encoding)


def plain_spaces(text: str) -> str:
    """Undo what pasting from a web page or a word processor does to spaces and minus signs."""
    if text.isascii():
        return text
    spaced = re.sub("[\u00a0\u2000-\u200a\u202f\u3000]", " ", text)
    return re.sub("[\u200b\ufeff]", "", spaced).replace("\u2212", "-")


def parse_json(text: str, path: str | os.PathLike[str]) -> Any:
    """Return the data in JSON text; a record to a line gives a list."""
    try:
        try:
            return json.loads(text)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            try:
                return [json.loads(line) for line in text.split("\n") if line.strip()]
            except json.JSONDecodeError:
                raise error from None
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not valid JSON ({error.msg})") from None
    except (RecursionError, ValueError):
        raise InputError(
            f"{path}: the JSON is nested too deeply, or a number is too long"
        ) from None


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


def _western(content: bytes, place: str) -> str:
    """Decode as Windows-1252, unless the bytes look like another script."""
    fix = "save it as UTF-8, or for a station file give its encoding, such as encoding='cp1251'"
    if re.search(rb"\xc3[\x80-\xbf]|\xe2\x80[\x80-\xbf]", content):
        raise InputError(f"{place}: UTF-8 text with a stray byte here; {fix}")
    if re.search(rb"[\x80-\x9f\xa1-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", content):
        raise InputError(f"{place}: neither UTF-8 nor Windows-1252; {fix}")
    if re.search(rb"[\x80-\x9f\xa1-\xaf\xb1-\xff]", content):
        warn(f"{place}: not UTF-8, so read as Windows-1252; if names look wrong, {fix}")
    return content.decode("cp1252")
