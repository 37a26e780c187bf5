"""Short lines, their ranking, and what a person's decisions do to a lecture's files."""

import json
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.correction.edits import EditedLine, apply_edits
from pipeline.errors import InputError
from pipeline.recognition.lattice import Arc
from pipeline.results.folder import UNEDITED
from pipeline.review.checking import checked_share, lines_to_check
from pipeline.review.decisions import ChangedElsewhere, name_speaker, save_line, without_sounds
from pipeline.review.lines import cuts_of, divided, short_lines
from pipeline.search.course import CourseSearcher
from pipeline.transcript import Segment, Transcript, Word
from tests.helpers import lecture_in, transcript_of, wikiscribe

SENTENCES = [
    "Today we read an elegy by Milton.",
    "He wrote it for a drowned friend.",
    "Its laurel is sacred to Apollo.",
]
RIVAL = Arc(400, 450, "wrought", "", 0.6)


@pytest.fixture
def lecture(tmp_path):
    return lecture_in(tmp_path, "one", transcript_of(" ".join(SENTENCES), unsure={"Apollo."}), arcs=[RIVAL])


def lines_of(lecture):
    return short_lines(lecture, lecture.edits())


def save(lecture, number, text=None, **options):
    line = lines_of(lecture)[number].shown
    save_line(lecture, line.start, line.text, line.text if text is None else text, **options)


@given(
    st.lists(
        st.tuples(st.sampled_from(["so", "the", "end.", "well,"]), st.integers(0, 90), st.integers(0, 60)),
        min_size=1,
        max_size=80,
    ),
    st.data(),
)
def test_short_lines_hold_every_word_once_and_an_edit_replaces_just_one(entries, data):
    words, time = [], 0
    for text, length, pause in entries:
        words.append(Word(text, (time + pause) / 100, (time := time + pause + length) / 100, 0.9))
    whole = Segment(0, time / 100 + 0.1, tuple(words))
    parts = list(divided(whole, cuts_of(words)))
    assert [word for part in parts for word in part.words] == words
    chosen = data.draw(st.sampled_from(parts))
    edited = apply_edits(Transcript((whole,)), [EditedLine(chosen.start, chosen.end, chosen.text, "new")], [])
    assert " ".join(line.text for line in edited) == " ".join("new" if part is chosen else part.text for part in parts)


def test_a_long_sentence_is_cut_at_its_clause(tmp_path):
    text = "When the poet heard that his friend had drowned, he wrote an elegy for him at once."
    lines = lines_of(lecture_in(tmp_path, "one", transcript_of(text)))
    assert [line.shown.text for line in lines] == [text[:48], text[49:]]


def test_doubt_and_rivals_rank_a_line_and_a_checked_one_leaves_the_list(lecture, tmp_path):
    assert [line.text for line in lines_to_check(tmp_path)] == [SENTENCES[1], SENTENCES[2], SENTENCES[0]]
    save(lecture, 1, confirms=True)
    listed = json.loads(wikiscribe("check", tmp_path, "--json", "--limit", 1).stdout)
    assert listed == [
        {"lecture": "one", "start": 7, "end": 10, "text": SENTENCES[2], "expected_errors": pytest.approx(0.5, abs=0.4)}
    ]
    assert [line.shown.text for line in lines_of(lecture)] == SENTENCES
    assert checked_share(lines_of(lecture)) == 0.35


def test_a_confirmed_line_outlives_a_transcript_that_has_other_words(lecture):
    save(lecture, 0, confirms=True)
    transcript_of(" ".join(SENTENCES).replace("Milton", "Hilton").replace("Apollo", "Zeus")).write(
        lecture.path / UNEDITED
    )
    assert " ".join(lecture.transcript().text.split()) == " ".join(SENTENCES).replace("Apollo", "Zeus")


def test_an_edit_reaches_every_file_and_its_sound_note_only_the_subtitles(lecture):
    save(lecture, 0, "Today we read [coughs] Lycidas by Milton.", by="ann")
    save(lecture, 1, "[music]")
    files = {suffix: (lecture.path / f"transcript.{suffix}").read_text() for suffix in ("txt", "json", "vtt", "srt")}
    assert all("Lycidas" in text and "drowned" not in text for text in files.values())
    assert ["[coughs]" in text and "[music]" in text for text in files.values()] == [False, False, True, True]
    assert [line.by for line in lecture.edits().lines] == ["ann", None]
    save(lecture, 0, SENTENCES[0])
    assert "elegy" in (lecture.path / "transcript.srt").read_text()
    assert [line.text for line in lecture.edits().lines] == [""]


@pytest.mark.parametrize(
    ("typed", "spoken", "sounds"),
    [
        ("[door closes] So we begin. [laughter]", "So we begin.", ((0, "[door closes]"), (3, "[laughter]"))),
        ("Read a[i] from [0, 1] (as I said)", "Read a[i] from [0, 1] (as I said)", ()),
    ],
)
def test_sound_notes_are_told_from_notation(typed, spoken, sounds):
    assert without_sounds(typed) == (spoken, sounds)


def test_a_stale_edit_is_refused(lecture):
    save(lecture, 0, "First.")
    with pytest.raises(ChangedElsewhere) as refusal:
        save_line(lecture, 0, SENTENCES[0], "Second.")
    assert refusal.value.now == "First."


def test_search_guesses_nothing_in_a_checked_line_and_still_does_beside_one(lecture, tmp_path):
    def guesses():
        return [hit.text for hit in CourseSearcher(tmp_path, lambda _: {}).search("wrought")]

    lecture = lecture_in(tmp_path, "one", lecture.unedited(), arcs=[Arc(400, 450, "wrought", "", 0.2)])
    save(lecture, 0, "Today we read Lycidas.")
    assert guesses() == ["wrote"]
    save(lecture, 1, confirms=True)
    assert guesses() == []


def test_a_named_speaker_is_announced_in_subtitles_and_found_by_search(tmp_path):
    first, second = transcript_of("Does it hurt here?", "Yes, it does.").segments
    lecture = lecture_in(tmp_path, "one", Transcript((first, replace(second, speaker="speaker-2"))))
    name_speaker(lecture, "speaker-1", "Dr <Lee>")
    assert "<v Dr &lt;Lee&gt;>Dr &lt;Lee&gt;: Does it hurt" in (lecture.path / "transcript.vtt").read_text()
    assert (lecture.path / "transcript.txt").read_text() == "Does it hurt here?\nYes, it does.\n"
    assert CourseSearcher(tmp_path, lambda _: {}).search("hurt")[0].speaker == "Dr <Lee>"
    with pytest.raises(InputError, match="another name"):
        name_speaker(lecture, "speaker-1", "Pat")
    name_speaker(lecture, "Dr <Lee>", "")
    assert "Lee" not in (lecture.path / "transcript.srt").read_text()
