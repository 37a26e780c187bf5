"""A term is decided once for a whole lecture, and decisions.tsv says why."""

import csv
from collections import Counter
from pathlib import Path

import pytest

from pipeline.recognition.mending.decisions import write_decisions
from pipeline.recognition.mending.rewriting import rewrite
from tests.helpers import transcript_of
from tests.pipeline.recognition.mending.scored import FILLER, decided_with, proposed_for, sources_of, whisper_scores

FRAMES = "we use {} here", "now {} can do that", "so with {} it works", "the new {} is out"
TOPIC = "A program draws a picture on the screen."


def lecture_of(*mentions, unsure=()):
    return transcript_of(*(FRAMES[n % 4].format(word) for n, word in enumerate(mentions)), FILLER, unsure=unsure)


def sure_of_itself(_alternative):
    return whisper_scores(-12, old_log_prob=-0.05)


def mended_words(first_text, biasing, decided):
    return Counter(rewrite(first_text, decided.changes, biasing.speller, max)[0].text.split())


@pytest.mark.parametrize(
    ("title", "term", "misheard"),
    [
        ("An introduction to Vulkan", "Vulkan", "Vulcan"),
        ("Packaging with Flatpak", "Flatpak", "flat pack"),
        ("Streaming at Haivision", "Haivision", "high vision"),
        ("Building with Bazel", "Bazel", "basil"),
        ("What is new in Wayland", "Wayland", "wailing"),
    ],
)
def test_a_title_term_wins_through_twenty_consistent_mishearings(bias, title, term, misheard):
    first_text = lecture_of(*[misheard] * 20)
    biasing = bias(first_text, TOPIC, title=title)
    decided = decided_with(first_text, biasing, sure_of_itself)
    assert mended_words(first_text, biasing, decided)[term] == len(decided.changes) == 20


def test_a_listed_term_takes_in_the_word_that_holds_its_first_sound(bias):
    first_text = transcript_of("he learned it from the accritus and others", FILLER, unsure=["accritus"])
    biasing = bias(first_text, TOPIC, glossary=["Theokritos"])
    decided = decided_with(
        first_text, biasing, lambda alternative: whisper_scores(-10 if alternative.old == "the accritus" else -16)
    )
    assert [(choice.alternative.old, choice.alternative.rewording.text) for choice in decided.changes] == [
        ("the accritus", "Theokritos")
    ]


@pytest.mark.parametrize(
    "mentions",
    [
        ["Vulcan"],  # Once may be chance.
        ["Vulkan", *["Vulcan"] * 4],  # Whisper can write the term, so it may have meant the other word.
    ],
)
def test_a_title_does_not_overrule_whisper_without_cause(bias, mentions):
    first_text = lecture_of(*mentions)
    rulings = decided_with(first_text, bias(first_text, TOPIC, title="Vulkan and Roman gods"), sure_of_itself).rulings
    assert "vulkan" in {ruling.term for ruling in rulings}
    assert "missing-title-term" not in {ruling.rule for ruling in rulings}


def test_a_title_term_leaves_another_term_of_the_subject_alone(bias):
    first_text = lecture_of(*["mitosis"] * 20)
    biasing = bias(first_text, "A cell divides by mitosis or meiosis.", title="Before meiosis")
    assert not decided_with(first_text, biasing, sure_of_itself, {"mitosis": 0.5, "meiosis": 0.5}).changes


def test_a_title_term_that_is_never_said_takes_no_everyday_word(bias):
    first_text = lecture_of(*["this"] * 5, *["these"] * 3)
    assert not decided_with(
        first_text, bias(first_text, TOPIC, title="Pyramus and Thisbe, by Thies"), sure_of_itself
    ).changes


@pytest.mark.parametrize(("right", "in_wikipedia"), [("Zorvex", "Zorbex"), ("Lintian", "Lindian"), ("Kedro", "Cedro")])
def test_a_right_word_that_wikipedia_lacks_stays_through_twenty_mentions(bias, right, in_wikipedia):
    first_text = lecture_of(*[right] * 20)
    biasing = bias(first_text, f"{TOPIC} The town of {in_wikipedia} is small. We use {in_wikipedia} here.")
    # The model of so small a topic overrates its words. This is the gain of a word that a real article has once.
    scores = whisper_scores(-7) | {"ngram": 6}
    decided = decided_with(first_text, biasing, lambda _: scores, {in_wikipedia.lower(): 0.15})
    assert in_wikipedia.lower() in {ruling.term for ruling in decided.rulings}
    assert mended_words(first_text, biasing, decided)[right] == 20


@pytest.mark.parametrize(("times", "changed"), [(2, 0), (20, 20)])
def test_a_real_word_replaces_an_invented_spelling_of_its_sound_that_recurs(bias, times, changed):
    first_text = lecture_of(*["gyrocyte"] * times, unsure=("gyrocyte",))
    biasing = bias(first_text, TOPIC)
    assert mended_words(first_text, biasing, decided_with(first_text, biasing, sure_of_itself))["jarosite"] == changed


def test_a_surname_of_the_glossary_replaces_a_doubted_word_that_hardly_exists(bias):
    first_text = lecture_of("Novosilcev", "Novosilcev", unsure=("Novosilcev",))
    biasing = bias(first_text, TOPIC, ["Nicolas Novossiltzéff", "pasigraph"])
    decided = decided_with(first_text, biasing, lambda _: whisper_scores(-25))
    assert mended_words(first_text, biasing, decided)["Novossiltzéff"] == 2


def test_the_variants_of_one_term_all_get_its_spelling_and_not_a_rivals(bias):
    variants = "Colabra", "Collabra", "Colabora", "Kolabora", "Colabra"
    first_text = lecture_of(*variants, unsure=variants)
    biasing = bias(first_text, f"{TOPIC} We use Collabora here. We use Calabria here.")

    def scores(alternative):
        is_rivals_best_place = alternative.term == "calabria" and alternative.old == "Collabra"
        return whisper_scores(
            0 if alternative.term == "collabora" and alternative.old != "Collabra" else -4 + 2 * is_rivals_best_place
        )

    decided = decided_with(first_text, biasing, scores, {"collabora": 0.4, "calabria": 0.4})
    assert mended_words(first_text, biasing, decided)["Collabora"] == 5
    assert {ruling.rule for ruling in decided.rulings if ruling.term == "calabria"} == {"other-spelling"}


def test_a_name_that_no_source_knows_gets_one_spelling_and_spreads_no_further(bias):
    first_text = lecture_of("Skrebitski", "Skribitsky", "Skrebitski", "Scrabitzky", "scrub its key")
    biasing = bias(first_text, TOPIC)
    decided = decided_with(first_text, biasing, lambda _: whisper_scores(-6))
    words = mended_words(first_text, biasing, decided)
    assert (words["Skrebitski"], words["scrub"]) == (4, 1)
    assert {ruling.rule for ruling in decided.rulings if ruling.is_made} == {"one-spelling"}


@pytest.fixture(scope="module")
def decisions(bias, tmp_path_factory):
    first_text = lecture_of("high vision", "high vision", "high vision", "QEMU", "Debbie in", "X4", "FPGA", "NLTK")
    glossary = "QEMU", "Debian", "Kubernetes", "Go", "=SUM(A1)", "FPGAs", "NLTK"
    biasing = bias(first_text, TOPIC, glossary, title="Streaming at Haivision with GStreamer")
    decided = decided_with(
        first_text, biasing, lambda alternative: whisper_scores(-30 if alternative.term == "debian" else -9)
    )
    path = tmp_path_factory.mktemp("decisions") / "decisions.tsv"
    write_decisions(path, first_text, decided, proposed_for(first_text, biasing), sources_of(first_text, biasing))
    return path


def rows_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, dialect="excel-tab"))


def test_every_glossary_and_title_term_has_a_row_with_its_verdict_and_rule(decisions):
    rows = {row["term"]: row for row in rows_of(decisions)}
    expected = {
        "Haivision": ("changed", "missing-title-term", "(title)"),
        "GStreamer": ("not-heard", "nothing-alike", "(title)"),
        "Kubernetes": ("not-heard", "nothing-alike", "(glossary)"),
        "Debian": ("refused", "unlikely", "(glossary)"),
        "Go": ("already-written", "everyday-word", "(glossary)"),
    }
    assert {term: (rows[term]["verdict"], rows[term]["rule"], rows[term]["sources"]) for term in expected} == expected
    assert [(rows[term]["verdict"], rows[term]["written"]) for term in ("NLTK", "FPGAs")] == [
        ("already-written", "1")
    ] * 2
    assert "'=SUM(A1)" in rows
    assert len(rows) == len(rows_of(decisions))


def test_a_row_has_the_terms_places_and_scores(decisions):
    first = rows_of(decisions)[0]
    assert (first["term"], first["changed"], first["audio"]) == ("Haivision", "3", "-9.00")
    assert [place.split(" (")[0] for place in first["places"].split("; ")] == [
        f"{start:.2f} high vision" for start in (1, 3, 6.5)
    ]


def test_the_released_columns_stay(decisions):
    (stored, *_), (now, *_) = (
        rows_of(Path(__file__).parents[3] / "stored" / "decisions-1" / "decisions.tsv"),
        rows_of(decisions),
    )
    assert list(now)[: len(stored)] == list(stored)
