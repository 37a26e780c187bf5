"""XML from a user, read with no entities and no outside references."""

from typing import Any

from pipeline.formats.file import FormatError


def parse_xml(data: bytes) -> Any:
    """Its root element. libxml2 refuses elements that are more than 256 deep."""
    from lxml import etree

    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError as error:
        raise FormatError(f"its XML is damaged: {error.msg}", "Save or export it again.") from error
    if (entity := next(root.iter(etree.Entity), None)) is not None:
        raise FormatError(f"it uses the entity {entity.text}", "Write out the text that the entity stands for.")
    return root


def local_name(element: Any) -> str:
    """Without its namespace, since programs differ in the ones that they use."""
    return str(element.tag).rpartition("}")[2]


def attributes(element: Any) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}
