"""Parsing a user's XML safely: with no entities or outside references, and refused early if it is too large."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

from pipeline.formats.file import XML_CHUNK_BYTES, FormatError, count_xml_nodes

MAX_TREE_NODES = 1_200_000  # The most elements and attributes in one parsed tree. Each takes up to 250 bytes.
_MAX_ROW_ELEMENTS = 100_000  # The most elements in one row of a sheet, which in Excel has at most 16,384 cells.
_OPTIONS = {"resolve_entities": False, "no_network": True, "remove_comments": True, "remove_pis": True}


def parse_xml(data: bytes | Iterable[bytes]) -> Any:
    """Return the root element of some XML, given whole or in chunks. libxml2 refuses nesting more than 256 deep."""
    from lxml import etree

    if isinstance(data, bytes):
        data = [data[start : start + XML_CHUNK_BYTES] for start in range(0, len(data), XML_CHUNK_BYTES)]
    parser, nodes = etree.XMLParser(**_OPTIONS), 0
    with _explaining_damage():
        for chunk in data:
            nodes += count_xml_nodes(chunk)
            if nodes > MAX_TREE_NODES:
                raise FormatError(
                    f"it has more than {MAX_TREE_NODES:,} XML elements and attributes",
                    "Split it, or save it as text or CSV.",
                )
            parser.feed(chunk)
        root = parser.close()
    _refuse_entities(root)
    return root


def check_xml(chunks: Iterable[bytes], measures: Sequence[str]) -> Iterator[list[int]]:
    """Check XML of any size for damage and entities, and yield the running totals of some measures after each chunk.

    A measure is an XPath that counts elements or characters. The root's children and grandchildren, such as the rows
    of a sheet, are dropped once they have been measured, so the memory that is used stays small.
    """
    from lxml import etree

    with _explaining_damage():
        rest = iter(chunks)
        first_chunk, probe = next(rest, b""), etree.XMLPullParser(("start",), **_OPTIONS)
        probe.feed(first_chunk)
        # An event for every element would cost more than the parsing, so the parser reports only the root.
        root_name = next((element.tag for _, element in probe.read_events()), None)
        parser = etree.XMLPullParser(("start",), tag=root_name, **_OPTIONS)
        root = None
        dropped = [0] * len(measures)  # What the elements that were dropped add to each measure.
        for chunk in chain([first_chunk], rest):
            parser.feed(chunk)
            for _, element in parser.read_events():
                root = element if root is None else root
            if root is None:
                continue
            _refuse_entities(root)
            totals = [earlier + int(root.xpath(measure)) for earlier, measure in zip(dropped, measures, strict=True)]
            yield totals
            # The parser may still be inside the root's last child, and inside that element's last child. All their
            # earlier siblings are complete, and can be dropped.
            del root[:-1]
            for child in root:
                del child[:-1]
            dropped = [total - int(root.xpath(measure)) for total, measure in zip(totals, measures, strict=True)]
            if root.xpath("count(//*)") > _MAX_ROW_ELEMENTS:
                raise FormatError(f"a row or a cell has more than {_MAX_ROW_ELEMENTS:,} XML elements", "Split it.")
        parser.close()


@contextmanager
def _explaining_damage() -> Iterator[None]:
    from lxml import etree

    try:
        yield
    except etree.XMLSyntaxError as error:
        raise FormatError(f"its XML is damaged: {error.msg}", "Save or export it again.") from error


def _refuse_entities(root: Any) -> None:
    from lxml import etree

    if (entity := next(root.iter(etree.Entity), None)) is not None:
        raise FormatError(f"it uses the entity {entity.text}", "Write out the text that the entity stands for.")


def local_name(element: Any) -> str:
    """Return an element's name without its namespace, since programs differ in the namespaces that they use."""
    return str(element.tag).rpartition("}")[2]


def attributes(element: Any) -> dict[str, str]:
    """Return an element's attributes by their names without namespaces."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
