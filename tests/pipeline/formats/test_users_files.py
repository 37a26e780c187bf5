import zipfile
from pathlib import Path

import pptx
import pypdf
import pytest
from pptx.chart.data import CategoryChartData
from pptx.enum.chart import XL_CHART_TYPE

from pipeline.errors import InputError
from pipeline.formats import text as reading
from pipeline.formats.notes import Notes, read_notes
from pipeline.formats.spoken import read_reference, read_words
from pipeline.lexicon.topic_terms import find_terms
from pipeline.storage.files import shipped_path
from tests.helpers import docx, transcript_of, zipped

TEXT = "Brontë’s café — first: it opened.\nIn 1847 it closed.\n"
WORDS = "bronte's cafe first it opened in eighteen forty seven it closed".split()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_newlines_read_alike(tmp_path, encoding, newline):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", newline).encode(encoding))
    assert reading.read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    "text",
    [
        "1\n00:00:01,000 --> 00:00:02,000\n<i>Brontë’s café</i> —\nfirst: it opened. [Laughter]\n\n"
        "2\n00:00:02,000 --> 00:00:04,000\n{\\an8}PROFESSOR: In 1847 it closed.\n",
        "1\n00:00:01,000 --> 00:00:02,000\nBrontë’s café first it opened.\n"
        "2\n00:00:02,000 --> 00:00:04,000\nIn 1847 it closed.",
        "WEBVTT\nKind: captions\n\nNOTE not speech\nat all\n\nSTYLE\n::cue { color: red }\n\nintro\n"
        "00:01.000 --> 00:02.000 align:start\n<v Ann>Brontë&#39;s <00:01.500><c>café</c></v> first it opened\n\n"
        "00:02.000 --> 00:04.000\n>> Student 2: In 1847 (applause) it closed.\n",
        "Professor John Rogers: Brontë’s café\nFirst: it opened.\n[Inaudible\nquestion]\nStudent: In 1847 it closed.",
        transcript_of("Brontë's café first it opened", "in 1847 it closed").to_json(),
    ],
    ids=["srt", "srt without blank lines", "vtt", "labelled text", "json"],
)
def test_transcript_formats_read_alike(tmp_path, text):
    (tmp_path / "a.txt").write_text(text, encoding="utf-8")
    assert read_words(tmp_path / "a.txt") == WORDS


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"PK\x03\x04...", "Office document"),
        (b"\x00\x01\x02\x00\x00\x03abcdefgh", "binary"),
        ("é\n".encode() + b"caf\xe9", "line 2 is neither UTF-8 nor Windows-1252"),
        ("讲座记录".encode("gbk"), "neither UTF-8"),
        (b"[Music]\n", "no words"),
        (b'{"version": 9, "segments": []}', "Upgrade"),
        (b'{"settings": "of another tool"}', "no transcript in a known form"),
        (b'{"text": "cut sh', "not valid JSON"),
    ],
)
def test_unusable_references_are_named(tmp_path, data, cause):
    (tmp_path / "reference").write_bytes(data)
    with pytest.raises(InputError, match=f"reference.*{cause}"):
        read_reference(tmp_path / "reference")


def test_oversized_text_is_refused(tmp_path):
    (tmp_path / "big").write_bytes(b"a" * (reading.MAX_TEXT_BYTES + 1))
    with pytest.raises(InputError, match="larger than 20 MB"):
        reading.read_text(tmp_path / "big")


def test_slides_give_titles_tables_groups_and_speaker_notes(tmp_path):
    deck = pptx.Presentation()
    slide = deck.slides.add_slide(deck.slide_layouts[5])
    slide.shapes.title.text = "Lycidas"
    slide.shapes.add_table(1, 1, 0, 0, 9, 9).table.cell(0, 0).text = "Theocritus"
    slide.shapes.add_group_shape().shapes.add_textbox(0, 0, 9, 9).text = "Arethusa"
    slide.notes_slide.notes_text_frame.text = "Mincius"
    deck.save(tmp_path / "a.pptx")
    assert read_notes(tmp_path / "a.pptx").split() == ["Lycidas", "Theocritus", "Arethusa", "Mincius"]


def test_a_show_gives_charts_smartart_and_the_text_beside_an_equation(tmp_path):
    deck, data = pptx.Presentation(), CategoryChartData()
    data.categories = ["Sicily"]
    data.add_series("Idylls", [30])
    deck.slides.add_slide(deck.slide_layouts[6]).shapes.add_chart(XL_CHART_TYPE.PIE, 0, 0, 9, 9, data)
    deck.slides.add_slide(deck.slide_layouts[6]).shapes.add_picture(str(shipped_path("docs/images/report.png")), 0, 0)
    deck.save(tmp_path / "a.pptx")
    with zipfile.ZipFile(tmp_path / "a.pptx") as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    box = (
        "<AlternateContent><Choice><a:p><a:t>Metre</a:t><oMath><t>n</t></oMath></a:p></Choice>"
        "<Fallback><a:p><a:t>Metre</a:t></a:p></Fallback></AlternateContent>"
    )
    link = '<Relationship Id="x" Type="a/diagramData" Target="../diagrams/data1.xml"/>'
    for name, old, new in (
        ("[Content_Types].xml", "presentation.main", "slideshow.main"),
        ("ppt/slides/slide1.xml", "</p:spTree>", f"{box}</p:spTree>"),
        ("ppt/slides/_rels/slide1.xml.rels", "</Relationships>", f"{link}</Relationships>"),
    ):
        parts[name] = parts[name].replace(old.encode(), new.encode())
    parts["ppt/diagrams/data1.xml"] = "<dataModel><pt><t><p><r><t>Eclogue</t></r></p></t></pt></dataModel>"
    notes = Notes.read(zipped(tmp_path / "a.ppsx", parts))
    assert notes.text.split() == ["Metre", "n", "Idylls", "Sicily", "Eclogue"]
    assert "a.ppsx could not be read: it has only pictures on slide 2." in notes.warning


@pytest.mark.parametrize("encoding", ["OT1", "T1"])
def test_the_accents_and_ligatures_of_latex_are_read(encoding):
    """pdfLaTeX saved both from accents.tex. With T1 it had only bitmap fonts, which do not name their letters."""
    notes = Notes.read(Path(__file__).parent / "saved" / f"accents-{encoding}.pdf")
    assert notes.text.split() == "Gödel, Ampère, Dvořák, García, François and Émile were efficient.".split()
    assert notes.scans == [2]


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"\xd0\xcf\x11\xe0 ", "old or locked Office document"), (b"{\\rtf1 a}", "is RTF"), (b"%PDF-1.4 ", "is damaged")],
)
def test_notes_that_cannot_be_read_are_refused_in_plain_words(tmp_path, data, message):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(InputError, match=f"{message}.*Save it.* PDF, PPTX"):
        read_notes(tmp_path / "a")


def test_pdf_lines_are_rejoined(tmp_path):
    content = b"BT /F1 12 Tf 14 TL 50 700 Td (A pastoral el-) Tj T* (egy for a) Tj T* (friend) Tj ET"
    (tmp_path / "a.pdf").write_bytes(
        b"%PDF-1.4\n1 0 obj<</Type/Catalog/Pages 2 0 R>>endobj\n2 0 obj<</Type/Pages/Kids[3 0 R]/Count 1>>endobj\n"
        b"3 0 obj<</Type/Page/Parent 2 0 R/MediaBox[0 0 612 792]/Contents 4 0 R"
        b"/Resources<</Font<</F1<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>>endobj\n"
        + b"4 0 obj<</Length %d>>stream\n%s\nendstream endobj\n" % (len(content), content)
        + b"trailer<</Root 1 0 R/Size 5>>\nstartxref\n0\n%%EOF"
    )
    assert read_notes(tmp_path / "a.pdf").strip() == "A pastoral elegy for a friend"
    for name, password in (("open.pdf", ""), ("locked.pdf", "secret")):
        writer = pypdf.PdfWriter(clone_from=tmp_path / "a.pdf")
        writer.encrypt(password, "owner", algorithm="AES-128")
        writer.write(tmp_path / name)
    assert read_notes(tmp_path / "open.pdf") == read_notes(tmp_path / "a.pdf")
    with pytest.raises(InputError, match=r"locked\.pdf.*no password"):
        read_notes(tmp_path / "locked.pdf")


def test_word_gives_split_runs_and_insertions_but_not_deletions(tmp_path):
    tracked = (
        "<w:p><w:r><w:t>Theo</w:t></w:r><w:ins><w:r><w:t>critus</w:t><w:br/><w:t>Virgil</w:t></w:r></w:ins>"
        "<w:del><w:r><w:delText>Homer</w:delText></w:r></w:del></w:p>"
    )
    assert read_notes(docx(tmp_path / "a.docx", ["Milton"], tracked)).split() == ["Milton", "Theocritus", "Virgil"]


@pytest.mark.parametrize("name", ["a.odt", "a.odp"])
def test_opendocument_gives_headings_and_spans_but_not_comments(tmp_path, name):
    content = (
        '<o:document-content xmlns:o="urn:office" xmlns:t="urn:text"><t:h>Milton</t:h><t:p>Theo<t:span>cri</t:span>tus'
        "<o:annotation><t:p>Homer</t:p></o:annotation><t:s/>Virgil</t:p></o:document-content>"
    )
    assert read_notes(zipped(tmp_path / name, {"content.xml": content})).split() == ["Milton", "Theocritus", "Virgil"]


def test_text_that_starts_like_an_archive_is_text(tmp_path):
    (tmp_path / "a.txt").write_text("PKU is an inborn error.")
    assert read_notes(tmp_path / "a.txt") == "PKU is an inborn error.\n"


@pytest.mark.parametrize(
    ("codec", "name"), [("cp1252", "Windows-1252"), ("mac_roman", "Mac Roman"), ("cp850", "DOS Latin 1")]
)
def test_an_old_encoding_is_recognised_and_named(tmp_path, caplog, codec, name):
    (tmp_path / "a").write_bytes("w1,Gödel and Poincaré".encode(codec))
    assert reading.read_text(tmp_path / "a") == "w1,Gödel and Poincaré"
    assert f"read as {name}" in caplog.text


def test_markdown_loses_code_and_addresses(tmp_path):
    (tmp_path / "a.md").write_text(
        "[Milton](http://example.org/x)\n```\nimport os\n```\n![chart](a.png) $$x^2$$\n1. Virgil"
    )
    assert read_notes(tmp_path / "a.md").split() == ["Milton", "Virgil"]


@pytest.mark.parametrize("name", ["a.pdf", "a.pptx", "a.txt"])
def test_damaged_or_empty_notes_are_named(tmp_path, name):
    (tmp_path / name).write_bytes(b"1 2 3")
    with pytest.raises(InputError, match=name):
        read_notes(tmp_path / name)


def test_terms_keep_wikipedias_spelling_and_source():
    texts = [
        ("Sisters", "Elegies were read by Brontë and the Brontë family. Elegies and more elegies."),
        ("Far", "the zygote"),
    ]
    terms = {term.word: (term.spelling, str(term.source)) for term in find_terms(texts)}
    assert terms == {"bronte": ("Brontë", "Sisters"), "elegies": ("elegies", "Sisters"), "zygote": ("zygote", "Far")}
