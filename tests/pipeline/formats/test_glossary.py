import logging
from pathlib import Path

import openpyxl
import pytest

from pipeline.errors import InputError
from pipeline.formats.glossary import MAX_TERMS, Glossary, read_glossary
from tests.helpers import docx, zipped

TERMS = ["meiosis", "Golgi body", "crossing over"]
MEANINGS = ["a division that halves the chromosomes", "it packs proteins, and sends them on", "an exchange of DNA"]


def each(template):
    return "".join(template.format(*pair, n=n) + "\n" for n, pair in enumerate(zip(TERMS, MEANINGS, strict=True), 1))


LAYOUTS = {
    "commas.txt": "Key terms: meiosis, Golgi body, and crossing over.",
    "semicolons.txt": "Week 2\nmeiosis; Golgi body;\ncrossing over",
    "row.csv": "meiosis,Golgi body,crossing over",
    "colon.txt": "BIO 101 glossary\n\n" + each("{0}: {1}"),
    "dash.txt": "Cells\n=====\n" + each("{n}. {0} – {1}"),
    "hyphen.txt": "Learn these before the class on Monday, please.\nCells:\n" + each("• {0} - {1}"),
    "equals.txt": each("{0} = {1}"),
    "brackets.txt": each("{0} ({1})"),
    "comma.txt": each("{0}, {1}"),
    "next line.txt": each("{0}\n{1}\n"),
    "indented.txt": each("{0}:\n    {1}"),
    "tabs.txt": each("{0}\t{1}"),
    "header.csv": "Biology,,\n,,\nWeek,Definition,Key term\n" + each('{n},"{1}",{0}'),
    "own header.csv": "sep=;\nThing;Meaning\n" + each("{0};{1}"),
    "no header.csv": each('{n},{0},"{1}"'),
    "bold.md": "# Cells\n\nThese are the words for the exam.\n\n" + each("- **{0}** {1}"),
    "bold.txt": each("- **{0}:** {1}"),
    "marks.md": "* `meiosis`\n* [Golgi body](https://example.org/a_(b))\n* [ ] _crossing over_",
    "headings.md": "# Glossary\n## Cells\n" + each("### {0}\n\n{1}, as we saw.\n"),
    "definition list.md": each("{0}\n: {1}\n"),
    "table.md": "# Cells\n\n| Thing | What it is |\n|:--|---|\n" + each("| **{0}** | {1} |"),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_every_layout_gives_the_same_terms(tmp_path, name):
    (tmp_path / name).write_text(LAYOUTS[name])
    assert read_glossary(tmp_path / name) == TERMS


def test_a_workbook_gives_the_terms_of_every_sheet_with_a_header(tmp_path, caplog):
    book = openpyxl.Workbook()
    for row in (["Biology"], [], [None, "Term", "Definition"], *([None, TERMS[n], MEANINGS[n]] for n in (0, 1))):
        book.active.append(row)
    book.create_sheet("About").append(["Exported on Monday"])
    second = book.create_sheet()
    for row in (["Term", "Week"], [f"<b>{TERMS[2]}</b>&nbsp;", 2], ["Total", 2]):
        second.append(row)
    book.save(tmp_path / "a.xlsx")
    assert Glossary.read(tmp_path / "a.xlsx") == Glossary(TERMS, MEANINGS[:2])
    assert "left out: About" in caplog.text


def test_word_gives_its_lists_and_tables(tmp_path):
    def paragraph(text, bold="", style="Normal"):
        runs = f"<w:r><w:rPr><w:b/></w:rPr><w:t>{bold}</w:t></w:r><w:r><w:t>{text}</w:t></w:r>"
        return f'<w:p><w:pPr><w:pStyle w:val="{style}"/></w:pPr>{runs}</w:p>'

    rows = (("Term", "Meaning"), (TERMS[2], MEANINGS[2]))
    table = "".join(f"<w:tr><w:tc>{paragraph(one)}</w:tc><w:tc>{paragraph(other)}</w:tc></w:tr>" for one, other in rows)
    body = paragraph("Cells", style="Heading1") + paragraph(TERMS[0]) + paragraph(f" {MEANINGS[1]}", TERMS[1])
    assert read_glossary(docx(tmp_path / "a.docx", [], f"{body}<w:tbl>{table}</w:tbl>")) == TERMS


def test_an_opendocument_sheet_repeats_its_empty_cells(tmp_path):
    gap = '<table-cell number-columns-repeated="16000"/>'
    rows = "".join(f"<table-row><table-cell><p>{term}</p></table-cell>{gap}</table-row>" for term in TERMS)
    assert read_glossary(zipped(tmp_path / "a.ods", {"content.xml": f"<d><table>{rows}</table></d>"})) == TERMS


@pytest.mark.parametrize(
    ("line", "terms"),
    [
        ("magnetic resonance imaging (MRI): a scan", ["magnetic resonance imaging", "MRI"]),
        ("MRI (magnetic resonance imaging)", ["MRI", "magnetic resonance imaging"]),
        ("bacterium (pl. bacteria)", ["bacterium", "bacteria"]),
        ("nucleolus/nucleoli", ["nucleolus", "nucleoli"]),
        ("adrenaline (epinephrine)", ["adrenaline", "epinephrine"]),
        ("Mercury (planet)", ["Mercury"]),
        ("ribosome(s)", ["ribosome"]),
        ("Hopkins, Gerard; Donne, John", ["Hopkins, Gerard", "Donne, John"]),
        ('"Oberlin, Ohio"', ["Oberlin, Ohio"]),
        ('"Frankenstein: A Novel"', ["Frankenstein: A Novel"]),
    ],
)
def test_an_entry_may_name_several_terms(tmp_path, line, terms):
    (tmp_path / "a.txt").write_text(line)
    assert read_glossary(tmp_path / "a.txt") == terms


@pytest.mark.parametrize("name", ["a.txt", "a.md", "a.csv"])
def test_symbols_are_part_of_a_term(tmp_path, name):
    terms = [
        *"free() __init__ *args **kwargs A* char* std::map map<K,V> TCP/IP O(n) #define .bashrc a[i] -Wall".split(),
        *"(R)-limonene N,N-dimethylamine 2,4-D β-actin π snake_case_name word".split(),
        *("poly(A) tail", "a priori", "The Waste Land", "et al.", "the central dogma"),
    ]
    (tmp_path / name).write_text("\n".join(terms))
    assert read_glossary(tmp_path / name) == terms


def test_a_column_of_abbreviations_has_terms_too(tmp_path):
    for header in ("", "Term,Abbreviation\n"):
        (tmp_path / "a.csv").write_text(f"{header}transfer RNA,tRNA\nopen reading frame,ORF")
        assert read_glossary(tmp_path / "a.csv") == ["transfer RNA", "tRNA", "open reading frame", "ORF"]


def test_one_line_says_how_it_was_read(tmp_path, caplog):
    (path := tmp_path / "a.txt").write_text(LAYOUTS["colon.txt"])
    with caplog.at_level(logging.INFO, "wikiscribe"):
        assert Glossary.read(path) == Glossary.read(path) == Glossary(TERMS, MEANINGS)
    assert caplog.messages == [
        f'{path}: read 3 terms from a list, with the definitions as notes, without the heading "BIO 101 glossary": '
        "meiosis; Golgi body; crossing over"
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no terms"),
        ("Hund\tdog\nKatze\tcat\n", "line 1: 'dog' could be a term or a definition.*\"Term\""),
        ("word " * 9, "line 1: .* at most 8 words.*--notes"),
        ("Milton\n" + "He wrote it for a friend, who had drowned in the Irish Sea.\n" * 5, "line 3: .*--notes"),
        ('Term,Meaning\n"a,b\nc,d', "every quote is closed"),
        ("x" * 1_000_000, "100 characters"),
        ("".join(f"term{number}\n" for number in range(MAX_TERMS + 1)), "more than 20,000 terms"),
    ],
    ids=["empty", "ambiguous", "long line", "prose", "quote", "long", "many"],
)
def test_a_bad_glossary_is_explained(tmp_path, text, message):
    (tmp_path / "terms").write_text(text)
    with pytest.raises(InputError, match=f"terms.*{message}"):
        read_glossary(tmp_path / "terms")


@pytest.mark.parametrize("suffix", ["docx", "odt"])
@pytest.mark.parametrize(
    ("kind", "terms"),
    [("table", ["kinetochore", "polymerase chain reaction", "PCR"]), ("list", ["cohesin", "separase"])],
)
def test_documents_that_libreoffice_saved(kind, suffix, terms):
    assert Glossary.read(Path(__file__).parent / "saved" / f"libreoffice-{kind}.{suffix}").terms == terms
