"""The order in which cues are offered for checking, and what checking means for search."""

import json

import pytest

from pipeline.recognition.lattice import Arc
from pipeline.review.checking import NO_TEXT, lines_to_check
from pipeline.search.course import CourseSearcher
from tests.editing import edit
from tests.helpers import lecture_in, transcript_of, wikiscribe

SENTENCES = [
    "Today we read an elegy by Milton.",
    "He wrote it for a drowned friend.",
    "Its laurel is sacred to Apollo.",
]


def lecture_with(out, posterior):
    rival = Arc(400, 450, "wrought", "", posterior)
    return lecture_in(out, "one", transcript_of(*SENTENCES, unsure={"Apollo."}), arcs=[rival])


def test_doubt_and_rivals_rank_a_cue_and_a_checked_one_leaves_the_list(tmp_path):
    lecture = lecture_with(tmp_path, 0.6)
    assert [line.text for line in lines_to_check(tmp_path)] == [SENTENCES[1], SENTENCES[2], SENTENCES[0]]
    edit(lecture, 1, is_checked=True)
    listed = json.loads(wikiscribe("check", tmp_path, "--json", "--limit", 1).stdout)
    assert listed == [
        {"lecture": "one", "start": 7, "end": 10, "text": SENTENCES[2], "expected_errors": pytest.approx(0.5, abs=0.4)}
    ]
    assert lecture.captions().checked_share == 0.35


def test_speech_with_no_text_comes_first(tmp_path):
    lecture = lecture_with(tmp_path, 0.6)
    (lecture.path / "speakers.rttm").write_text("SPEAKER one 1 0 13 <NA> <NA> speaker-1 <NA> <NA>\n")
    first = lines_to_check(tmp_path)[0]
    assert (first.start, first.end, first.text) == (10, 13, NO_TEXT)


def test_search_guesses_nothing_in_a_checked_cue_and_still_does_beside_one(tmp_path):
    def guesses():
        return [hit.text for hit in CourseSearcher(tmp_path, lambda _: {}).search("wrought")]

    lecture = lecture_with(tmp_path, 0.2)
    edit(lecture, 0, "Today we read Lycidas.", is_checked=True)
    assert guesses() == ["wrote"]
    edit(lecture, 1, is_checked=True)
    assert guesses() == []
