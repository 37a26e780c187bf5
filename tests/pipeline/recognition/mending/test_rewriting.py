"""Storing alternatives, and writing the result."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.audio.pauses import Piece
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import Alternative, read_alternatives, write_alternatives
from pipeline.recognition.mending.rewriting import apply_rewording
from pipeline.recognition.whisper.lines import as_lines, by_speaker, join_sentences
from pipeline.transcript import Segment, Transcript, Word
from tests.helpers import transcript_of


def test_alternatives_are_stored_as_text_that_no_spreadsheet_runs(tmp_path):
    alternatives = [
        Alternative(12, Rewording(1, 3, '=say "a"'), "old", "say", {"audio": -1.25, "is_user_term": 0}, "keeps-digits")
    ]
    write_alternatives(tmp_path / "a.tsv", alternatives)
    assert read_alternatives(tmp_path / "a.tsv") == alternatives
    assert "'=say" in (tmp_path / "a.tsv").read_text()


@given(st.lists(st.text("ab1.,-/\"'(é♪", min_size=1, max_size=8), min_size=1, max_size=6))
def test_units_add_up_to_the_text(words):
    draft = Draft([Word(word, 0, 1, 1) for word in words])
    assert "".join(unit.text for unit in draft.units) == "".join(f" {word}" for word in words)


@pytest.mark.parametrize(
    ("first_text", "rewording", "expected"),
    [
        ('the "make file," then', Rewording(1, 3, "Makefile"), [("the", 0), ('"Makefile,"', 0.5), ("then", 1.5)]),
        ("see main.cvp. Then", Rewording(2, 3, "cpp"), [("see", 0), ("main.cpp.", 0.5), ("Then", 1)]),
        ("an arch-linear one", Rewording(1, 3, "Arch Linux"), [("an", 0), ("Arch", 0.5), ("Linux", 0.72), ("one", 1)]),
    ],
)
def test_a_change_keeps_punctuation_and_times(first_text, rewording, expected):
    words, _ = apply_rewording(transcript_of(first_text).segments[0].words, rewording, 0.8)
    assert [(word.word, word.start) for word in words] == expected


def two_windows(first, second, pause):
    (before,), (after,) = transcript_of(first).segments, transcript_of(second).segments
    shift = before.end + pause
    words = tuple(Word(word.word, word.start + shift, word.end + shift, 1) for word in after.words)
    return Transcript.of([before, Segment(shift, after.end + shift, words, after.speaker)])


@pytest.fixture(scope="module")
def language(bias):
    return bias(transcript_of("a"), "It is the art of making books by means of type. It spread to Milan.").model


@pytest.mark.parametrize(
    ("second", "pause", "odds", "lines"),
    [
        ("By means of type.", 0.3, 0, ["Look.", "It is the art of making books by means of type."]),
        ("Milan had type.", 0.3, -3, ["Look.", "It is the art of making books Milan had type."]),
        ("I spread it.", 0.3, -3, ["Look.", "It is the art of making books I spread it."]),
        ("it spread.", 1.5, 4, ["Look. It is the art of making books.", "It spread."]),
    ],
)
def test_a_windows_false_stop_goes_and_its_sentence_stays_whole(language, second, pause, odds, lines):
    windows = two_windows("Look. It is the art of making books.", second, pause)
    result = as_lines(join_sentences(windows, {windows.segments[0].end: odds}, language))
    assert result.text.splitlines() == lines
    assert all(before.end <= after.start for before, after in pairwise(result.segments))
    assert all(line.start <= line.words[0].start and line.words[-1].end <= line.end for line in result.segments)


def test_a_line_never_spans_a_long_pause():
    words = Word("One", 1, 2, 1), Word("two", 40, 41, 1)
    lines = as_lines(Transcript.of([Segment(0.9, 42, words)])).segments
    assert [(line.start, line.end, line.text) for line in lines] == [(0.7, 2.3, "One"), (39.7, 41.3, "two")]
    assert as_lines(Transcript(())) == Transcript(())


@pytest.mark.parametrize(
    ("change", "turns"),
    [
        (2.0, ["Does it hurt here?", "Yes it does a lot."]),
        (2.6, ["Does it hurt here?", "Yes it does a lot."]),  # The end of the sentence is near enough.
        (9.0, ["Does it hurt here? Yes it does a lot."]),
    ],
)
def test_a_window_is_divided_where_the_voice_changes(change, turns):
    window = transcript_of("Does it hurt here? Yes it does a lot.")
    divided = by_speaker(window, [Piece(0, change, "doctor"), Piece(change, 20, "patient")]).segments
    assert [(line.speaker, line.text) for line in divided] == list(zip(("doctor", "patient"), turns, strict=False))
    assert (divided[0].start, divided[-1].end) == (0, 4.5)
