"""Exporting a course, and the readable transcript."""

from dataclasses import replace

import docx
import pytest

from pipeline.digest.chapters import Chapter
from pipeline.digest.handout import Handout, sections_of
from pipeline.digest.handout_docx import to_docx
from pipeline.language.codes import ENGLISH, language_of
from tests.helpers import lecture_in, main, transcript_of

SENTENCE = "This sentence has exactly fifty letters and spaces."


@pytest.fixture
def out(tmp_path):
    for name, media in (("one", "Week 1: Tides.mp4"), ("two", "a/video.mp4"), ("three", "b/video.mp4")):
        lecture_in(
            tmp_path / "out", name, transcript_of(f"This is lecture {name}."), tmp_path / media, date="2026-09-07"
        )
    return tmp_path / "out"


def test_each_lecture_is_exported_under_its_recordings_name_and_again_only_if_it_changed(out, tmp_path, capsys):
    def exported(*options):
        assert main(["export", str(out), "--out", str(folder), "--format", *options]) == 0
        return sorted(line.removeprefix(f"{folder}/") for line in capsys.readouterr().out.splitlines())

    folder = tmp_path / "for the library"
    assert exported("srt", "--changed") == ["Week 1- Tides.srt", "three.srt", "two.srt"]
    assert (folder / "two.srt").read_text() == (out / "two/transcript.srt").read_text()
    assert len(exported("docx")) == 3
    assert "7 September 2026" in docx.Document(folder / "two.docx").paragraphs[1].text
    (folder / "three.srt").unlink()  # It was uploaded and moved away.
    assert exported("srt", "--changed") == exported("docx", "--changed") == []
    (folder / "two.srt").write_text("mine")
    lecture_in(out, "two", transcript_of("It was corrected."), tmp_path / "a/video.mp4", date="2026-09-07")
    assert exported("srt", "--changed") == ["two.srt"]
    assert (folder / "two.yours.srt").read_text() == "mine"
    assert main(["withdraw", str(out), "one"]) == 0
    assert not list(folder.glob("Week*"))
    capsys.readouterr()
    assert exported("srt") == ["three.srt", "two.srt"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ((), "give --format"),
        (("--changed",), "Give --format"),
        (("--format", "vtt", "--terms", "5"), "--terms and --reference are for"),
        (("--format", "vtt"), "two.vtt was not written by Wikiscribe"),
    ],
)
def test_an_export_that_cannot_be_made_as_asked_is_refused(out, capsys, options, cause):
    (out / "export").mkdir()
    (out / "export/two.vtt").write_text("mine")
    assert main(["export", str(out), *options]) == 1
    assert cause in capsys.readouterr().err
    assert [path.read_text() for path in (out / "export").glob("*.vtt")] == ["mine"]


@pytest.fixture
def handout():
    *lecturer, student = transcript_of(*[SENTENCE] * 14, "Why <b>so</b>?").segments
    lines = [*(replace(line, speaker="Dr Lee") for line in lecturer), replace(student, speaker="speaker-2")]
    sections = sections_of(lines, [Chapter(0, 52, "Letters"), Chapter(52, 60, "Questions\x0b")])
    return Handout("Tides", "Oceans · 7 September 2026 · Length 1:00", "Automatic captions.", sections)


def test_a_readable_transcript_has_headings_paragraphs_speakers_and_times(handout):
    assert handout.as_text().replace(f" {SENTENCE}", " S.").split("\n\n") == [
        "Tides\nOceans · 7 September 2026 · Length 1:00\nAutomatic captions.",
        "Letters\n-------",
        "[0:00] Dr Lee:" + " S." * 12,
        "[0:48] S.",
        "Questions\x0b\n----------",
        "[0:52] S.",
        "[0:56] Speaker 2: Why <b>so</b>?\n",
    ]


@pytest.mark.parametrize("language", [ENGLISH, language_of("ar")])
def test_a_word_document_has_real_styles_a_title_and_its_language(handout, tmp_path, language):
    (tmp_path / "a.docx").write_bytes(to_docx(handout, language))
    document = docx.Document(tmp_path / "a.docx")
    styled = [(one.style.name, one.text.strip()) for one in document.paragraphs if one.style.name != "Normal"]
    assert styled == [("Title", "Tides"), ("Heading 1", "Letters"), ("Heading 1", "Questions")]
    assert document.paragraphs[-1].text == "[0:56] Speaker 2: Why <b>so</b>?"
    assert document.core_properties.title == "Tides"
    assert document.styles.element.xpath("w:docDefaults//w:lang/@w:val") == [language.code]
    assert bool(document.element.xpath("//w:bidi")) == (language.code == "ar")
