"""Stream the pages of MediaWiki XML dumps: plain, gzip, bzip2 or multistream."""

import bz2
import gzip
import html
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.parsers import expat

from pipeline.errors import SourceError
from pipeline.wikipedia.sources.site import Site
from pipeline.wikipedia.wikitext.markup import MAX_PAGE_CHARACTERS

SLICE_BYTES = 256 << 20
MAX_XML_DEPTH = 32
_BLOCK = 1 << 20
_STREAM_START = re.compile(rb"BZh[1-9]1AY&SY")
_DUMP_NAME = re.compile(r"\.xml(-p\d+p\d+[\w-]*)?(\.bz2|\.gz)?$|\.(bz2|gz)$", re.IGNORECASE)
_LANGUAGE = re.compile(r"""<mediawiki[^<>]* xml:lang=["']([\w-]+)""")
_NAMESPACE = re.compile(r"""<namespace key=["'](-?\d{1,6})[^<>]*>([^<>]{1,50})<""")
_FIELDS = {("title",): "title", ("ns",): "ns", ("id",): "id", ("revision", "text"): "text"}


@dataclass(frozen=True)
class Page:
    id: int
    title: str
    wikitext: str
    redirect: str | None


@dataclass(frozen=True)
class Slice:
    """The pages of the streams that begin within a range of a file's bytes."""

    path: Path
    start: int
    end: int


def dump_files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = sorted(
        file
        for file in path.iterdir()
        if _DUMP_NAME.search(file.name) and "-index" not in file.name and not file.name.startswith(".")
    )
    if not files:
        raise SourceError(f"{path} holds no dump. Put .xml, .xml.bz2 or .xml.gz files in it, or name one.")
    return files


def slices(path: Path, slice_bytes: int = SLICE_BYTES) -> list[Slice]:
    """Parts of a file that can be read independently. Only bzip2 files divide."""
    size = path.stat().st_size
    step = slice_bytes if _magic(path).startswith(b"BZh") else max(size, 1)
    return [Slice(path, start, min(start + step, size)) for start in range(0, max(size, 1), step)]


def site_of(path: Path) -> Site:
    """From the head of the file. Of a damaged one nothing is known, and reading its pages will say why."""
    try:
        blocks = _xml_blocks(Slice(path, 0, path.stat().st_size))
        head = next(filter(None, blocks), b"").partition(b"<page>")[0].decode(errors="replace")
    except (EOFError, OSError, zlib.error):
        return Site()
    language = _LANGUAGE.search(head)
    names = ((int(key), html.unescape(name)) for key, name in _NAMESPACE.findall(head))
    return Site.of(language[1] if language else "", names)


def read_pages(part: Slice) -> Iterator[Page]:
    """The articles and redirects of namespace 0, leaving out oversized pages."""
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


def _xml_blocks(part: Slice) -> Iterator[bytes]:
    magic = _magic(part.path)
    if not magic.startswith(b"BZh"):
        with gzip.open(part.path) if magic.startswith(b"\x1f\x8b") else part.path.open("rb") as stream:
            yield from iter(lambda: stream.read(_BLOCK), b"")
        return
    size = part.path.stat().st_size
    start = _next_page_stream(part.path, part.start, part.end) if part.start else 0
    if start is None:
        return
    end = _next_page_stream(part.path, part.end, size) or size
    # A stream in the middle of a file holds bare pages, so it borrows a root element.
    if start:
        yield b"<mediawiki>"
    yield from _decompress(part.path, start, end)
    if end < size:
        yield b"</mediawiki>"


def _next_page_stream(path: Path, start: int, end: int) -> int | None:
    """The first bzip2 stream in a range that opens with a page. Parallel compressors cut anywhere."""
    with path.open("rb") as file:
        for base in range(start, end, 4 * _BLOCK):
            file.seek(base)
            window = file.read(6 * _BLOCK)
            for match in _STREAM_START.finditer(window, 0, min(4 * _BLOCK, end - base) + 9):
                try:
                    opening = bz2.BZ2Decompressor().decompress(window[match.start() :], 64)
                except OSError:
                    continue
                if opening.lstrip().startswith(b"<page>"):
                    return base + match.start()
    return None


def _decompress(path: Path, start: int, end: int) -> Iterator[bytes]:
    with path.open("rb") as file:
        file.seek(start)
        stream = bz2.BZ2Decompressor()
        while True:
            data = b""
            if stream.eof:
                data = stream.unused_data or file.read(min(_BLOCK, end - file.tell()))
                if not data:
                    return
                stream = bz2.BZ2Decompressor()
            elif stream.needs_input and not (data := file.read(min(_BLOCK, end - file.tell()))):
                raise EOFError("the compressed data ends early")
            yield stream.decompress(data, _BLOCK)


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
