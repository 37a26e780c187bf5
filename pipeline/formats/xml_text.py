"""XML from a user, read with no entities and no outside references, and refused early if it is too large."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from typing import Any

from pipeline.formats.file import XML_CHUNK_BYTES, FormatError, count_xml_nodes

MAX_TREE_NODES = 1_200_000  # Elements and attributes that are held at once. Each takes up to 250 bytes of memory.
_MOST_IN_A_ROW = 100_000  # Elements. Excel has 16,384 columns.
_OPTIONS = {"resolve_entities": False, "no_network": True, "remove_comments": True, "remove_pis": True}


def parse_xml(data: bytes | Iterable[bytes]) -> Any:
    """Return the root element of some XML, given whole or in chunks. libxml2 refuses elements more than 256 deep."""
    from lxml import etree

    if isinstance(data, bytes):
        data = [data[start : start + XML_CHUNK_BYTES] for start in range(0, len(data), XML_CHUNK_BYTES)]
    parser, nodes = etree.XMLParser(**_OPTIONS), 0
    with _explaining_damage():
        for chunk in data:
            if (nodes := nodes + count_xml_nodes(chunk)) > MAX_TREE_NODES:
                raise FormatError(
                    f"it has more than {MAX_TREE_NODES:,} XML elements and attributes",
                    "Split it, or save it as text or CSV.",
                )
            parser.feed(chunk)
        root = parser.close()
    _refuse_entities(root)
    return root


def check_xml(chunks: Iterable[bytes], path: str) -> Iterator[int]:
    """Check XML of any size as `parse_xml` would, and yield the running count of the elements that an XPath finds.

    The elements must be grandchildren of the root, as a sheet's rows are. Each is dropped once it has been counted.
    """
    from lxml import etree

    with _explaining_damage():
        rest = iter(chunks)
        first_chunk, probe = next(rest, b""), etree.XMLPullParser(("start",), **_OPTIONS)
        probe.feed(first_chunk)
        # An event for every element would cost more than the parsing, so the parser reports only the root.
        root_name = next((element.tag for _, element in probe.read_events()), None)
        parser, root, dropped = etree.XMLPullParser(("start",), tag=root_name, **_OPTIONS), None, 0
        for chunk in chain([first_chunk], rest):
            parser.feed(chunk)
            for _, element in parser.read_events():
                root = element if root is None else root
            if root is not None:
                _refuse_entities(root)
                yield (count := dropped + int(root.xpath(f"count({path})")))
                # All but the last child and its last child are finished.
                del root[:-1]
                for child in root:
                    del child[:-1]
                dropped = count - int(root.xpath(f"count({path})"))
                if root.xpath("count(//*)") > _MOST_IN_A_ROW:
                    raise FormatError(f"a row or a cell has more than {_MOST_IN_A_ROW:,} XML elements", "Split it.")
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
    """Without its namespace, since programs differ in the ones that they use."""
    return str(element.tag).rpartition("}")[2]


def attributes(element: Any) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
