"""Streaming the pages of MediaWiki XML dumps: plain, gzip, bzip2 or multistream.

A large file is divided into slices that can be read independently, so that several workers can index it.
"""

import bz2
import gzip
import html
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from io import BufferedIOBase
from pathlib import Path
from xml.parsers import expat

from pipeline.errors import SourceError
from pipeline.progress import warn_once
from pipeline.wikipedia.sources import bzip2_blocks
from pipeline.wikipedia.sources.site import Site
from pipeline.wikipedia.wikitext.markup import MAX_PAGE_CHARACTERS

SLICE_BYTES = 256 << 20
MAX_XML_DEPTH = 32
_BLOCK_BYTES = 1 << 20
_HEAD_BYTES = 1 << 15
_BZIP2, _GZIP, _PAGE = b"BZh", b"\x1f\x8b", b"<page>"
_DUMP_NAME = re.compile(r"\.xml(-p\d+p\d+[\w-]*)?(\.bz2|\.gz)?$|\.(bz2|gz)$", re.IGNORECASE)
# What Wikimedia offers beside a dump: tables, indexes, feeds, and XML with no text of articles.
_OTHER_DOWNLOAD = re.compile(
    r"\.(sql|json|ndjson|txt|tar)\.|-rss\.xml$|-(index|stub-|abstract|pages-logging|all-titles)", re.IGNORECASE
)
_WIKIMEDIA_NAME = re.compile(r"pages-(articles|meta)|p\d+p\d+")
_LANGUAGE = re.compile(r"""<mediawiki[^<>]* xml:lang=["']([\w-]+)""")
_NAMESPACE = re.compile(r"""<namespace key=["'](-?\d{1,6})[^<>]*>([^<>]{1,50})<""")
# The fields of a page that are read, by their paths inside <page>.
_FIELDS = {("title",): "title", ("ns",): "ns", ("id",): "id", ("revision", "text"): "text"}


@dataclass(frozen=True)
class Page:
    """An article, or a redirect to the title in `redirect`."""

    id: int
    title: str
    wikitext: str
    redirect: str | None


@dataclass(frozen=True)
class Slice:
    """A part of a dump file, given as a range of bytes.

    The file is read in blocks. A slice owns each block that starts in its range, and each page that starts in one of
    those blocks.
    """

    path: Path
    start: int
    end: int

    @property
    def is_whole(self) -> bool:
        return self.start == 0 and self.end >= self.path.stat().st_size


def dump_files(path: Path) -> list[Path]:
    """Return the file itself, or a folder's dumps and Kiwix archives without the other downloads beside them."""
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.iterdir() if not file.name.startswith(".") and _is_source(file))
    if not files:
        raise SourceError(f"{path} holds no dump. Put .xml, .xml.bz2, .xml.gz or .zim files in it, or name one.")
    return files


def is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zim"


def _is_source(file: Path) -> bool:
    """Tell whether a file in a folder is a dump or an archive."""
    if is_archive(file):
        return file.is_file()
    if not _DUMP_NAME.search(file.name) or _OTHER_DOWNLOAD.search(file.name) or not file.is_file():
        return False
    # A file with a dump's usual name counts even if it is damaged, so that the user is told of the damage.
    if _WIKIMEDIA_NAME.search(file.name) or "mediawiki" in (head := _head(file)) or not head:
        return True
    warn_once(f"{file} was left out, since it is not a MediaWiki XML dump.")
    return False


def slices(path: Path, slice_bytes: int = SLICE_BYTES) -> list[Slice]:
    """Return parts of a file that can be read independently. A gzip file cannot be divided, and so is one part."""
    size = max(path.stat().st_size, 1)
    step = size if _magic(path).startswith(_GZIP) else slice_bytes
    return [Slice(path, start, min(start + step, size)) for start in range(0, size, step)]


def site_of(path: Path) -> Site:
    """Return the language and namespaces that a dump's header states.

    A damaged dump gives an empty `Site`, and the error is raised when its pages are read.
    """
    head = _head(path)
    language = _LANGUAGE.search(head)
    names = ((int(key), html.unescape(name)) for key, name in _NAMESPACE.findall(head))
    return Site.of(language[1] if language else "", names)


def _head(path: Path) -> str:
    """Return the XML before a dump's first page, or "" if the file cannot be read."""
    try:
        with _opened(path) as stream:
            return stream.read(_HEAD_BYTES).partition(_PAGE)[0].decode(errors="replace")
    except (EOFError, OSError, zlib.error):
        return ""


def read_pages(part: Slice) -> Iterator[Page]:
    """Yield a slice's articles and redirects, which are namespace 0, without oversized pages."""
    reader = _PageReader(part.path, site_of(part.path))
    try:
        for block in _xml_blocks(part):
            yield from reader.feed(block)
        if reader.started or part.start == 0:
            yield from reader.feed(b"", final=True)
    except (EOFError, OSError, zlib.error, expat.ExpatError, ValueError) as error:
        raise SourceError(
            f"{part.path} is truncated, damaged or not a MediaWiki XML dump ({error}). "
            "Download it again and compare its checksum."
        ) from error


def _magic(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4)


def _opened(path: Path) -> BufferedIOBase:
    """Open a file, decompressing it if its first bytes show bzip2 or gzip."""
    magic = _magic(path)
    if magic.startswith(_BZIP2):
        return bz2.open(path)
    return gzip.open(path) if magic.startswith(_GZIP) else path.open("rb")


def _xml_blocks(part: Slice) -> Iterator[bytes]:
    """Yield the bytes of a slice as a complete XML document, adding the tags of the root element where needed."""
    if part.is_whole:
        with _opened(part.path) as stream:
            yield from iter(lambda: stream.read(_BLOCK_BYTES), b"")
        return
    read_blocks = bzip2_blocks.blocks if _magic(part.path).startswith(_BZIP2) else _plain_blocks
    has_started, pending = part.start == 0, b""
    owned_bytes = 0  # How many bytes of `pending` come from the slice's own blocks.
    for position, data in read_blocks(part.path, part.start):
        pending += data
        owned_bytes = len(pending) if position < part.end else owned_bytes
        if not has_started and 0 <= (first_page := pending.find(_PAGE)) < owned_bytes:
            yield b"<mediawiki>"
            has_started, pending, owned_bytes = True, pending[first_page:], owned_bytes - first_page
        if has_started and (next_slice_page := pending.find(_PAGE, owned_bytes)) >= 0:
            yield pending[:next_slice_page] + b"</mediawiki>"
            return
        # The last few bytes wait for the next block, since they may be the start of a page's tag.
        released = max(len(pending) - len(_PAGE) + 1, 0)
        if has_started:
            yield pending[:released]
        pending, owned_bytes = pending[released:], max(owned_bytes - released, 0)
        if not has_started and not owned_bytes and position >= part.end:
            return
    if has_started:
        yield pending


def _plain_blocks(path: Path, start: int) -> Iterator[tuple[int, bytes]]:
    """Yield the position and the data of each fixed-size block that starts at or after byte `start` of a file."""
    with path.open("rb") as file:
        for position in range(start + -start % _BLOCK_BYTES, path.stat().st_size, _BLOCK_BYTES):
            file.seek(position)
            yield position, file.read(_BLOCK_BYTES)


class _PageReader:
    """Collects pages from expat's events, so that no tree is ever built."""

    def __init__(self, path: Path, site: Site) -> None:
        self.started = False
        self._path, self._site = path, site
        self._open_tags: list[str] = []
        self._fields: dict[str, str] = {}
        self._field: str | None = None
        self._oversized = False
        self._pages: list[Page] = []
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.buffer_size = 1 << 16
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = self._text
        self._parser.EntityDeclHandler = self._refuse_entity

    def feed(self, block: bytes, final: bool = False) -> list[Page]:
        """Parse some more XML, and return the pages that it completed."""
        self.started = True
        self._parser.Parse(block, final)
        pages, self._pages = self._pages, []
        return pages

    def _refuse_entity(self, *_: object) -> None:
        raise SourceError(f"{self._path} declares XML entities, which no MediaWiki dump does. Use an unmodified dump.")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name = name.rpartition(":")[2]
        if not self._open_tags and name != "mediawiki":
            raise ValueError(f"its root element is <{name}>")
        self._open_tags.append(name)
        if len(self._open_tags) > MAX_XML_DEPTH:
            raise ValueError(f"elements nest more than {MAX_XML_DEPTH} deep")
        inside_page = tuple(self._open_tags[2:])
        if inside_page == ("redirect",):
            self._fields["redirect"] = attributes.get("title", "")
        self._field = _FIELDS.get(inside_page)
        if self._field:
            self._fields[self._field] = ""  # The last revision wins.
        elif not inside_page:
            self._fields, self._oversized = {}, False

    def _text(self, data: str) -> None:
        if self._field and not self._oversized:
            self._fields[self._field] += data
            self._oversized = len(self._fields[self._field]) > MAX_PAGE_CHARACTERS

    def _end(self, _name: str) -> None:
        self._field = None
        name, fields = self._open_tags.pop(), self._fields
        is_page = name == "page" and len(self._open_tags) == 1
        if is_page and fields.get("ns", "0").strip() == "0" and fields.get("title") and not self._oversized:
            page_id, text = int(fields.get("id") or 0), self._site.canonical(fields.get("text", ""))
            self._pages.append(Page(page_id, fields["title"], text, fields.get("redirect")))
