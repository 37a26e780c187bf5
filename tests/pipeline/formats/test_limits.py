"""The limits of office documents, each lowered so that a small file passes it, and the length of SCC."""

import io
import zipfile

import openpyxl
import pytest

from pipeline.errors import InputError
from pipeline.formats import file, xml_text
from pipeline.formats.captions import scc
from pipeline.formats.documents import document
from pipeline.formats.file import UserFile
from pipeline.formats.notes import Notes, read_notes
from pipeline.formats.tables import open_table
from tests.helpers import docx, zipped

ROW = '<row><c t="inlineStr"><is><t>elegy</t></is></c></row>'
ODS_ROW = "<table-row><table-cell><p>elegy</p></table-cell></table-row>"


def xlsx(path, rows):
    openpyxl.Workbook().save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    sheet = f'<worksheet xmlns="{namespace}"><sheetData>{rows}</sheetData></worksheet>'
    return zipped(path, parts | {"xl/worksheets/sheet1.xml": sheet})


def ods(path, rows):
    return zipped(path, {"content.xml": f"<d><body><spreadsheet><table>{rows}</table></spreadsheet></body></d>"})


def odt(path, paragraphs):
    return zipped(path, {"content.xml": f"<d><body><text>{paragraphs}</text></body></d>"})


def word(path, xml):
    return docx(path, [], xml)


@pytest.fixture(autouse=True)
def low_limits(monkeypatch):
    monkeypatch.setattr(file, "XML_CHUNK_BYTES", 999)
    monkeypatch.setattr(file, "_MAX_XML_BYTES", 1 << 20)
    monkeypatch.setattr(file, "_MAX_XML_NODES", 9000)
    monkeypatch.setattr(xml_text, "MAX_TREE_NODES", 2000)
    monkeypatch.setattr(xml_text, "_MAX_ROW_ELEMENTS", 500)
    monkeypatch.setattr(document, "MAX_ROWS", 100)
    monkeypatch.setattr(document, "MAX_PARAGRAPHS", 100)
    monkeypatch.setattr(document, "MAX_TEXT_BYTES", 10_000)


LONG = "elegy " * 400


@pytest.mark.parametrize(
    ("make", "content", "cause"),
    [
        (xlsx, ROW * 101, "more than 100 rows"),
        (xlsx, ROW + " " * (1 << 20), "more than 1 MB of XML"),
        (xlsx, "<a>" * 5000 + "</a>" * 5000, "depth"),
        (xlsx, "<row/>" * 9000, "more than 9,000 XML elements"),
        (xlsx, "<row>" + "<c/>" * 900 + "</row>", "a row or a cell has more than 500"),
        (xlsx, ROW.replace("elegy", LONG) * 5, "MB of text"),
        (ods, ODS_ROW * 101, "more than 100 rows"),
        (ods, ODS_ROW.replace("<table-row>", '<table-row number-rows-repeated="101">'), "more than 100 rows"),
        (ods, ODS_ROW.replace("<table-cell><p>", f'<table-cell number-columns-repeated="9"><p>{LONG}'), "MB of text"),
        (odt, "<p>elegy</p>" * 101, "more than 100 paragraphs"),
        (word, "<w:p/>" * 101, "more than 100 paragraphs"),
        (word, "<w:p>" + "<w:r/>" * 2000 + "</w:p>", "more than 2,000 XML elements"),
        (word, f"<w:p><w:r><w:t>{LONG * 5}</w:t></w:r></w:p>", "MB of text"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else None,
)
def test_a_document_past_a_limit_is_refused(tmp_path, make, content, cause):
    with pytest.raises(InputError, match=f"notes cannot be read as .*{cause}"):
        read_notes(make(tmp_path / "notes", content))


def test_a_sheet_at_the_limit_is_read_whatever_empty_rows_it_has(tmp_path):
    empty = '<table-row number-rows-repeated="1000"><table-cell/></table-row>'
    assert read_notes(xlsx(tmp_path / "a", (ROW + '<row><c s="0"/></row>') * 100)).split() == ["elegy"] * 100
    assert read_notes(ods(tmp_path / "b", (ODS_ROW + empty) * 100)).split() == ["elegy"] * 100
    table = open_table(ods(tmp_path / "c", ODS_ROW.replace("elegy", "term") + empty + ODS_ROW), {"term": ()})
    assert table.rows == [(1002, ["elegy"])]


@pytest.mark.parametrize(("rows", "cause"), [(ROW * 101, "100 rows"), (ROW.replace("elegy", LONG) * 5, "MB of text")])
def test_a_workbook_is_refused_before_its_slow_reader_starts(tmp_path, monkeypatch, rows, cause):
    path = xlsx(tmp_path / "notes", rows)
    monkeypatch.delattr("openpyxl.reader.excel.ExcelReader.read")
    with pytest.raises(InputError, match=cause):
        read_notes(path)


@pytest.mark.parametrize(
    ("column", "is_read"), [(document.MAX_COLUMNS, True), (document.MAX_COLUMNS + 1, False), (900, False)]
)
def test_a_column_that_is_not_read_is_reported(tmp_path, column, is_read):
    workbook = openpyxl.Workbook()
    workbook.active.cell(1, 1, "elegy")
    workbook.active.cell(1, column, "pastoral")
    workbook.active.cell(1, 1000).style = "Title"
    workbook.save(tmp_path / "notes.xlsx")
    notes = Notes.read(tmp_path / "notes.xlsx")
    assert ("pastoral" in notes.text) == is_read == ("past column 200" not in (notes.warning or ""))


def test_scc_gives_one_caption_for_each_that_is_shown(tmp_path):
    """In paint-on captions the words appear one by one."""
    painted = "942c 942c 9429 9429 9440 9440 ef6e e520 f4f7 ef80"
    lines = "".join(f"00:{second // 60:02}:{second % 60:02}:00\t{painted}\n" for second in range(0, 200, 2))
    captions = scc.read(UserFile(tmp_path / "a", f"Scenarist_SCC V1.0\n{lines}"))
    assert [caption.text for caption in captions] == ["one two"] * 100
    assert (captions[50].start, captions[50].end) == pytest.approx((100, 102), abs=0.4)
