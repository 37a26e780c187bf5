"""Teaching a term to a course whose transcripts are known."""

import json

import numpy as np
import pytest

from pipeline.audio.query_by_example import excerpt, match_scores, unit_frames
from pipeline.correction.cues import Cue
from pipeline.correction.taught import Place, Taught, TaughtTerm, mend_places, read_taught, taught_path
from pipeline.errors import InputError
from pipeline.lexicon.lexicon import Guesser
from pipeline.lexicon.term_source import TermSource
from pipeline.lexicon.topic_terms import Term, write_terms
from pipeline.recognition.changes import SUGGESTIONS, Change, write_changes
from pipeline.results.folder import LectureFolder
from pipeline.review.offers import offers, with_corrected_terms
from pipeline.review.questions import Suggestion, questions
from pipeline.review.teaching import Course, with_new_terms
from pipeline.search.course import CourseSearcher
from pipeline.search.index import FILE_NAME, write_index
from pipeline.search.passages import passages_of
from pipeline.storage.files import write_json
from pipeline.transcript import Word
from tests.editing import edit
from tests.helpers import RATE, clip, lecture_in, transcript_of, wikiscribe, write_wav

UNSURE = {"high", "vision", "vision,", "vision.", "vision's", "food"}
LECTURES = {
    "one": (
        "We work with high vision on it.",
        "Then high vision's team came.",
        "Now call food again, and food returns.",
    ),
    "two": (
        "The encoder from I vision, as you know.",
        "Students need good food and drink.",
        "They compiled it at high vision.",
    ),
}


@pytest.fixture(scope="module")
def pronounce(g2p_model):
    return Guesser(g2p_model)


@pytest.fixture
def out(tmp_path, pronounce):
    for name, lines in LECTURES.items():
        transcript = transcript_of(*lines, unsure=UNSURE)
        transcript.write(tmp_path / name / "transcript.json")
        (tmp_path / name / "transcript.txt").write_text(transcript.text)
        write_index(tmp_path / name / FILE_NAME, transcript, passages_of(transcript, [], pronounce))
        write_terms(tmp_path / name / "terms.tsv", [Term("haivision", "Haivision", 1, TermSource.article("Streaming"))])
        about = {"id": name, "title": name, "system": "default", "media": "gone", "media_from_here": "gone"}
        write_json(tmp_path / name / "lecture.json", about | {"duration": 9, "has_video": False})
    return tmp_path


def texts(out):
    return "".join((out / name / "transcript.txt").read_text() for name in LECTURES)


def teach(out, pronounce, *arguments):
    course = Course(out, pronounce)
    proposal = course.propose(*arguments)
    course.accept(proposal.spelling, proposal.example, proposal.sure)


def test_the_list_groups_a_terms_spellings_and_suggests_it(out, pronounce):
    first = questions(out, pronounce, 5)[0]
    assert {"high vision", "I vision"} <= set(first.heard)
    assert {place.lecture for place in first.places} == {"one", "two"}
    assert (first.suggestions[0].spelling, first.suggestions[0].source) == ("Haivision", "Streaming")


def test_a_term_taught_at_one_place_is_mended_throughout_and_can_be_undone(out):
    before = texts(out)
    assert json.loads(wikiscribe("terms", out, "--json").stdout)[0]["heard"][0] == "high vision"
    assert len(wikiscribe("teach", out, "HaiVision", "--lecture", "one", "--at", "0:01.6").stdout.splitlines()) == 4
    assert texts(out) == before.replace("high vision", "HaiVision").replace("I vision", "HaiVision")
    assert "HaiVision" in (out / "two/transcript.vtt").read_text()
    assert "vision" not in wikiscribe("terms", out).stdout.replace("HaiVision", "").lower()
    wikiscribe("teach", out, "haivision", "--undo")
    assert texts(out) == before


def test_a_name_of_two_words_is_one_question_and_a_known_name_is_none(tmp_path, pronounce):
    lines = "We asked High Vision about it.", "Then we moved to GitLab.", "The box from High Vision came."
    lecture_in(tmp_path, "one", transcript_of(*lines, unsure={"Vision"}))
    assert [question.heard for question in questions(tmp_path, pronounce, 20)] == [["High Vision"]]


def test_a_term_that_mends_nothing_gets_advice(out):
    assert "--lecture ID --at TIME" in wikiscribe("teach", out, "Theocritus").stderr


def test_a_common_word_is_left_where_it_is_meant(out, pronounce):
    teach(out, pronounce, "foo", "one", 7.2)
    assert "call foo again, and foo returns" in texts(out)
    assert "good food and drink" in texts(out)


def test_other_forms_of_a_word_are_not_its_misspellings(out, pronounce):
    assert not Course(out, pronounce).propose("compile").places


def test_search_finds_the_term_and_no_longer_its_old_words(out, pronounce):
    teach(out, pronounce, "Haivision", "one", 1.6)
    searcher = CourseSearcher(out, pronounce)
    assert {hit.lecture for hit in searcher.search("Haivision") if not hit.is_guess} == {"one", "two"}
    assert all(hit.is_guess for hit in searcher.search("high vision"))


def test_a_refused_place_and_a_corrected_line_are_left(out, pronounce):
    edit(LectureFolder.open(out / "one"), 1, "Then high vision came.")
    course = Course(out, pronounce)
    proposal = course.propose("Haivision", "one", 1.6)
    course.accept("Haivision", proposal.example, proposal.sure[:1], proposal.sure[1:])
    teach(out, pronounce, "Haivision")
    assert texts(out).count("Haivision") == 1


def test_a_later_lecture_is_searched_when_it_is_transcribed(out, pronounce):
    teach(out, pronounce, "Haivision", "one", 1.6)
    later = transcript_of("Ask high vision about it.", unsure=UNSURE)
    mended, (change,) = with_new_terms(later, "three", "x", read_taught(out), [], pronounce)
    assert (mended.text, change.new, str(change.source)) == (
        "Ask Haivision about it.\n",
        "Haivision",
        "(taught earlier)",
    )
    assert with_new_terms(later, "one", "default on None", read_taught(out), [], pronounce) == (later, [])


def test_a_mend_needs_its_words_at_its_time():
    lines = transcript_of("use food.cpp and food").segments
    mends = [(Place("a", 0.5, 1, "food"), "foo"), (Place("a", 9, 10, "food"), "foo"), (Place("a", 0, 1, "x"), "y")]
    assert mend_places(lines, mends, "")[0][0].text == "use foo.cpp and food"


def test_a_corrected_line_offers_its_rare_words_only():
    (line,) = transcript_of("so route of s is their, and q m u too").segments
    typed = transcript_of("So rootfs is there, and QEMU too.").segments[0]
    assert [term for term, _ in offers(line.words, typed.words)] == ["rootfs", "QEMU"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (("…",), "no letters"),
        (("a " * 9,), "at most 8 words"),
        (("x", "nine", 1), "no lecture"),
        (("x", "one", 99), "Nothing is said"),
    ],
)
def test_a_lesson_that_makes_no_sense_is_refused(out, pronounce, arguments, cause):
    with pytest.raises(InputError, match=cause):
        Course(out, pronounce).propose(*arguments)
    assert not taught_path(out).exists()


def test_damaged_terms_are_never_overwritten(out, pronounce):
    taught_path(out).parent.mkdir(parents=True)
    taught_path(out).write_text('{"version": 1, "terms": [3]}')
    with pytest.raises(InputError, match="backup"):
        Course(out, pronounce).accept("foo", None, [])
    assert taught_path(out).read_text().endswith("[3]}")


def test_a_sound_is_found_again_among_others(tmp_path):
    sentence, rest = clip(0, 1)[0], clip()[0]
    noisy = sentence + np.random.default_rng(0).normal(0, 200, len(sentence))
    frames = unit_frames(write_wav(tmp_path / "a.wav", np.concatenate([sentence, rest, noisy])))
    scores = match_scores(excerpt(frames, 1, 1.8), frames)[300:]
    assert (300 + scores.argmax()) / 100 == pytest.approx((len(sentence) + len(rest)) / RATE + 1.8, abs=0.25)


def corrected(pronounce, lines, edited, text, taught=None):
    transcript = transcript_of(*lines, unsure=("kimu", "Kimu", "BFS"))
    line = transcript.segments[edited]
    words = tuple(Word.spread(text.split(), line.start, line.end, 1.0))
    cue = Cue("a", line.start, line.end, text, words, None, (line.start, line.end), line.text)
    mended, changes = with_corrected_terms(transcript, "a", [cue], taught or Taught(), [], pronounce)
    return mended.text.splitlines(), [(change.old, change.new, str(change.source)) for change in changes]


def test_an_edit_brings_its_term_into_other_lines_and_nothing_else(pronounce):
    lines = "We boot it in kimu now.", "Then kimu starts.", "The key moves to a kimono."
    mended, changes = corrected(pronounce, lines, 0, "We booted it in QEMU now.")
    assert mended == [lines[0], "Then QEMU starts.", lines[2]]
    assert changes == [("kimu", "QEMU", "(your correction)")]
    assert not corrected(pronounce, lines, 0, "We boot it in QEMU now.", Taught([TaughtTerm("QEMU")]))[1]


@pytest.mark.parametrize(
    ("lines", "text"),
    [
        (("Here we run BFS again.", "BFS uses a queue."), "Here we run DFS again."),
        (("Each tokenizer is fast.", "One tokenizer is slow."), "Each tokenizers is fast."),
        (("It will immobilize them.", "We immobilize the cell."), "It will remobilize them."),
    ],
)
def test_one_slip_says_nothing_of_the_same_word_elsewhere(pronounce, lines, text):
    assert corrected(pronounce, lines, 0, text) == (list(lines), [])


def test_a_change_that_was_not_made_is_offered_while_its_words_are_there(out, pronounce):
    word = transcript_of(*LECTURES["one"]).segments[0].words[1]
    unmade = [
        Change(word.start, word.end, old, "Yocto,", TermSource.article("Linux"), 0.9) for old in (word.word, "gone")
    ]
    write_changes(out / "one" / SUGGESTIONS, unmade)
    offered = [q for q in questions(out, pronounce, 20) if q.suggestions[:1] == [Suggestion("Yocto", "Linux")]]
    assert [(q.places[0].heard, q.places[0].probability) for q in offered] == [(word.word, 0.9)]


def test_a_recurring_name_that_no_source_knows_is_the_first_question(out, pronounce):
    """The recogniser is sure of it, and the other lectures have words that it doubts."""
    name = "Skrebitski"
    lecture_in(
        out,
        "three",
        transcript_of(*(f"In that year {name} {verb}." for verb in "wrote left died won spoke taught".split())),
    )
    assert questions(out, pronounce, 20)[0].places[0].heard == name


def test_one_lesson_mends_an_everyday_word_that_the_recogniser_was_sure_of_throughout(out, pronounce):
    lecture_in(out, "three", transcript_of(*["We wrote the basil file.", "Then we add basil to it."] * 10))
    teach(out, pronounce, "Bazel", "three", 1.6)
    assert (out / "three" / "transcript.txt").read_text().count("Bazel") == 20
