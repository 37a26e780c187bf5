"""Editing captions that were given: all that is not edited stays byte for byte."""

from dataclasses import replace

import pytest
import webvtt

from pipeline.correction.edits import editing, edits_path
from pipeline.correction.old_lines import EditedLine
from pipeline.formats.captions.given import GivenCaptions, GivenLine
from pipeline.recognition.captions.script import Script
from pipeline.results.rendering import refresh
from pipeline.review.editing import name_speaker, reverse
from pipeline.review.revising import Draft
from pipeline.transcript import Segment, Transcript, Word
from tests.editing import change, check_all, files_of, texts_of
from tests.helpers import lecture_in

FIRST = "intro\n00:01.000 --> 00:04.000 line:0\n<v Kim>We read <i>Lissidas</i>\nand a few [inaudible].\n\n"
MUSIC = "00:05.000 --> 00:06.000\n[music]\n\n"
LAST = "00:08.000 --> 00:11.000\n<v Kim>It is   an <c.term>elegy</c> for King.\n"
VTT = f"WEBVTT\n\nNOTE by hand\n\n{FIRST}{MUSIC}{LAST}"
SRT = (
    "\ufeff1\r\n00:00:01,000 --> 00:00:03,000\r\nANN: One too\r\n\r\n"
    "2\r\n00:00:03,000 --> 00:00:05,000\r\n<i>tree four.</i>\r\n\r\n"
    "3\r\n00:00:06,000 --> 00:00:08,000\r\nFive."
)


def lecture_with(out, source):
    (out / "given").write_bytes(source.encode())
    script = Script.read(out / "given")
    cues = script.speech.cues
    words = [tuple(Word.spread(cue.text.split(), cue.start, cue.end, 0.9)) for cue in cues]
    lines = (
        Segment(cue.start, cue.end, own, cue.speaker or "speaker-1", True) for cue, own in zip(cues, words, strict=True)
    )
    lecture = lecture_in(out, "one", Transcript.of(lines), system="captions")
    places = [GivenLine(cue.start, cue.end, cue.text, script.source_places(cue)) for cue in cues]
    GivenCaptions(script.format, script.source, places, []).write(lecture.path / "given-captions.json")
    refresh(lecture)
    return lecture


@pytest.mark.parametrize(("source", "suffix"), [(VTT, "vtt"), (SRT, "srt")])
def test_checking_every_cue_changes_no_byte(tmp_path, source, suffix):
    before = files_of(lecture := lecture_with(tmp_path, source))
    check_all(lecture)
    assert files_of(lecture) == before and before[suffix] == source
    assert lecture.captions().checked_share == 1


@pytest.mark.parametrize(
    ("numbers", "drafts", "old", "new"),
    [
        ([0], [Draft("We read Lycidas\nand a few [inaudible] .")], "Lissidas", "Lycidas"),
        ([2], [Draft("It is an elegy for King.", 7.5)], "00:08.000 --> 00:11.000", "00:00:07.500 --> 00:00:11.000"),
        ([1], [Draft("")], MUSIC, ""),
        ([0], [Draft("")], FIRST, ""),
        ([1], [Draft("[organ]")], MUSIC, "00:00:05.000 --> 00:00:06.000\n[organ]\n\n"),
        ([], [Draft("So.", 6.5, 7.5)], LAST, f"00:00:06.500 --> 00:00:07.500\nSo.\n\n{LAST}"),
        (
            [0],
            [Draft("We read Lissidas"), Draft("and a few more.")],
            FIRST,
            "00:00:01.000 --> 00:00:02.910 line:0\n<v Kim>We read <i>Lissidas</i>\n\n"
            "00:00:02.910 --> 00:00:04.000 line:0\n<v Kim>and a few more.\n\n",
        ),
        (
            [0],
            [Draft("We read\nLissidas and a few [inaudible] .")],
            FIRST,
            "00:00:01.000 --> 00:00:04.000 line:0\n<v Kim>We read\n<i>Lissidas</i> and a few [inaudible] .\n\n",
        ),
    ],
)
def test_a_change_touches_only_its_own_block_and_can_be_undone(tmp_path, numbers, drafts, old, new):
    saved = change(lecture := lecture_with(tmp_path, VTT), numbers, *drafts)
    assert files_of(lecture)["vtt"] == VTT.replace(old, new)
    assert [cue.text for cue in webvtt.from_srt(lecture.path / "transcript.srt")][-1].endswith("elegy for King.")
    reverse(lecture, saved.reversal)
    assert files_of(lecture)["vtt"] == VTT


def test_an_srt_keeps_its_labels_styles_and_line_ends_and_is_numbered_again(tmp_path):
    lecture = lecture_with(tmp_path, SRT)
    change(lecture, [0, 1], Draft("One two three four."))
    change(lecture, [], Draft("Six.", 9, 10, name_speaker(lecture, None, "Bo")))
    assert files_of(lecture)["srt"] == (
        "\ufeff1\r\n00:00:01,000 --> 00:00:05,000\r\nANN: One two three <i>four.</i>\r\n\r\n"
        "2\r\n00:00:06,000 --> 00:00:08,000\r\nFive.\r\n\r\n"
        "3\r\n00:00:09,000 --> 00:00:10,000\r\nBo: Six.\r\n\r\n"
    )


def test_lost_speech_in_given_captions_stays_marked_in_the_text(tmp_path):
    assert files_of(lecture_with(tmp_path, VTT))["txt"].startswith("We read Lissidas and a few [inaudible].\n")


def test_lines_of_earlier_versions_are_shared_out_among_the_given_cues(tmp_path):
    lecture = lecture_with(tmp_path, SRT)
    spanning = EditedLine(0.5, 5.2, "won too tree for", "One two three four.", by="ann")
    with editing(edits_path(lecture.path)) as edits:
        edits.lines += [spanning, replace(spanning, start=6.0, end=8.0, text="Five!", sounds=((1, "[bell]"),))]
    refresh(lecture)
    assert texts_of(lecture) == ["One two", "three four.", "Five! [bell]"]
    assert files_of(lecture)["srt"] == SRT.replace("too", "two").replace("tree", "three").replace(
        "Five.", "Five! [bell]"
    )
    assert {(cue.by, cue.is_checked) for cue in lecture.captions().cues} == {("ann", True)}
