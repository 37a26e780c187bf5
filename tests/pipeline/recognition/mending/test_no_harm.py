"""What is right stays right: forms, capitals, and the proof that a change needs."""

from bisect import bisect_left

import pytest

from pipeline.lexicon.topic_terms import Term
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.classifiers import fitted_models
from pipeline.recognition.mending.constraints import Constraints
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import KINDS, Alternative
from pipeline.recognition.mending.features import Features
from pipeline.recognition.mending.rewriting import as_changes, other_readings, rewrite
from pipeline.recognition.mending.risk import is_delicate, is_ruled_out
from pipeline.recognition.mending.selection import select_changes
from pipeline.recognition.mending.sources import Sources
from tests.helpers import draft_of, transcript_of

GLOSSARY = "Mitochondria", "FPGAs", "Cell membrane", "Decoder", "Nodes", "Kruskal", "A+", "malloc()", "β-tubulin"
FILLER = "and so we go on with it " * 150
GARBLED = "We saw one mighta condrion and two F P G A's and a cruscle's tree."


@pytest.fixture(scope="module")
def biasing(bias):
    return bias(transcript_of(GARBLED), "The nymph Daphne met Haivision by the crystals.", GLOSSARY)


@pytest.mark.parametrize(
    "text",
    [
        "One mitochondrion has one FPGA, and the FPGA's pins.",
        "The decoder reads the cell membrane and its nodes.",
        "Write a plus sign, then call malloc() and malloc.",
        "Kruskal's algorithm is not about crystals.",
    ],
)
def test_a_glossary_imposes_neither_its_forms_nor_its_capitals(biasing, text):
    assert rewrite(transcript_of(text), [], biasing.speller, max) == (transcript_of(text), [])


def test_a_keyword_in_lower_case_takes_no_capitals_from_its_plural(bias):
    heard = transcript_of("These APIs and that API")
    assert rewrite(heard, [], bias(heard, "It is a topic.", keywords="api").speller, max) == (heard, [])


def test_a_name_takes_its_capital(biasing):
    assert rewrite(transcript_of("by kruskal's rule"), [], biasing.speller, max)[0].text == "by Kruskal's rule\n"


def test_a_term_is_proposed_in_the_form_that_was_said(biasing):
    proposed = {rewording.text for rewording in CandidateFinder(biasing).candidates(draft_of(GARBLED))}
    assert {"mitochondrion", "Kruskal's"} <= proposed


@pytest.mark.parametrize(
    ("text", "new"), [("one FPGA here", "FPGAs"), ("one Möbius strip", "mobile"), ("read a[i] here", "AI")]
)
def test_terms_accents_and_code_are_guarded(biasing, text, new):
    assert not Constraints(draft_of(text), biasing.speller).allows(Rewording(1, 2, new))


@pytest.mark.parametrize(
    ("old", "new", "term", "distance", "expected"),
    [
        ("RNNs", "RNN's", "rnn's", 0, True),
        ("tokenize", "tokenized", "tokenized", 0.1, True),
        ("matrices", "matrix", "matrix", 0.3, True),
        ("disk", "disc", "", 0, True),
        ("tubulin", "α-tubulin", "tubulin", 0.3, True),
        ("Neo-Platonists", "neoplatonist's", "neoplatonist's", 0, True),
        ("TF-IDF defines", "TFIDF defines", "tfidf", 0, True),
        ("Argyal", "Argyll", "argyll", 0, False),
        ("for Tran", "Fortran", "fortran", 0, False),
        ("models", "modules", "modules", 0.2, False),
    ],
)
def test_another_form_or_an_added_word_is_no_alternative(old, new, term, distance, expected):
    evidence = dict.fromkeys(KINDS, 0) | {"distance": distance}
    assert is_ruled_out(Alternative(0, Rewording(0, 1, new), old, term, evidence)) is expected


@pytest.mark.parametrize(
    ("text", "rewording", "expected"),
    [
        ("run BFS now", Rewording(1, 2, "DFS"), True),
        ("we immobilize it", Rewording(1, 2, "remobilize"), True),
        ("it is not ice", Rewording(2, 4, "notice"), False),
        ("it is not able", Rewording(2, 4, "stable"), True),
        ("of la longue durée", Rewording(2, 3, "lung"), True),
        ("and et cetera", Rewording(1, 3, "etcetera"), True),
        ("in open XR", Rewording(1, 3, "OpenXR"), False),
        ("at Colabra now", Rewording(1, 2, "Collabora"), False),
    ],
)
def test_initialisms_negations_and_foreign_phrases_are_delicate(text, rewording, expected):
    assert is_delicate(draft_of(text), rewording) is expected


@pytest.fixture(scope="module")
def selected(biasing):
    """With the same alternative to the second word of the first lines, and a gain in Whisper's score for each."""

    def made(lines, new, gains, unsure=(), closeness=0.25, filler=FILLER, **scores):
        heard = transcript_of(*lines, filler, unsure=unsure)
        shared = {"prompted": 6, "model": 8, "heard": -1.5, "distance": 0.2, "is_uncommon": 1} | scores
        found = [
            Alternative(
                line.start, Rewording(1, 2, new), line.words[1].word, new.lower(), dict.fromkeys(KINDS, 0) | own
            )
            for line, own in zip(heard.segments, ({**shared, "audio": gain} for gain in gains), strict=False)
        ]
        features = Features(heard, found, biasing.model, biasing.speller, {new.lower(): closeness})
        return heard, found, select_changes(features, fitted_models("whisper"))

    return made


def least_gain(selected, lines, new, **given):
    """That has the first line changed."""
    gains = [gain / 4 for gain in range(-60, 120)]
    return gains[bisect_left(gains, True, key=lambda gain: bool(selected(lines, new, [gain], **given)[2].changes))]


def test_the_first_text_is_trusted_as_far_as_it_deserves(selected):
    def needed(*lines, **given):
        return least_gain(selected, ["at Hyvision now", *lines], "Haivision", **given)

    unsure_everywhere = needed(unsure=("Hyvision", *FILLER.split()[:4]))
    assert unsure_everywhere < needed(unsure=("Hyvision",)) < needed() < needed(*["by Hyvision too"] * 4)


def test_an_initialism_and_a_word_from_off_the_subject_need_more_proof(selected):
    usual = least_gain(selected, ["at Hyvision now"], "Haivision")
    assert least_gain(selected, ["at HYVISION now"], "Haivision") > usual + 0.5
    assert least_gain(selected, ["at Hyvision now"], "Haivision", closeness=0.05) > usual + 1.5


def test_a_term_that_is_clear_elsewhere_needs_less_proof(selected):
    lines = ["at Hyvision now"] * 5
    gain = least_gain(selected, lines[:1], "Haivision", unsure=("Hyvision",)) - 1

    def changed(elsewhere):
        return len(selected(lines, "Haivision", [gain, *[elsewhere] * 4], unsure=("Hyvision",))[2].changes)

    assert (changed(elsewhere=3), changed(elsewhere=-12)) == (5, 0)


def test_a_word_that_no_score_favours_is_only_suggested(selected):
    unsure = "Hyvision", *FILLER.split()
    favoured, unfavoured = (
        selected(["at Hyvision now"], "Haivision", [gain], unsure, closeness=0.6, prompted=0, model=0)[2]
        for gain in (0.01, -0.01)
    )
    assert (len(favoured.changes), len(unfavoured.changes), len(unfavoured.suggestions)) == (1, 0, 1)


def test_a_doubt_is_kept_for_search_and_for_review(selected):
    gain = least_gain(selected, ["at Hyvision now"], "Haivision") - 0.5
    heard, found, result = selected(["at Hyvision now"], "Haivision", [gain])
    (offered,) = as_changes(heard, result.suggestions, lambda old, new: "Video")
    assert not result.changes
    assert (offered.old, offered.new, offered.article) == ("Hyvision", "Haivision", "Video")
    assert [arc.word for arc in other_readings(heard, found, result.probabilities, [])] == ["haivision"]


def test_every_change_has_a_source(biasing):
    terms, heard = [Term("nymphs", "nymphs", 1, "Apollo")], transcript_of("we use Yocto")
    sources = Sources(biasing.speller, terms, heard, lambda words, _: ["Laurel"] * (words == ["daphne"]))
    expected = {"FPGA": "(glossary)", "nymph": "Apollo", "Yocto": "(this lecture)", "Daphne's": "Laurel"}
    expected |= {"the": "(English)", "zyzzyva": "(English)"}
    assert {new: sources.of("old", new) for new in expected} == expected


def test_captions_that_know_a_terms_capitals_mean_their_own(bias):
    captions = transcript_of("With NLTK, import nltk on Qemu.")
    speller = bias(captions, "A toolkit.", ["NLTK", "QEMU"]).speller
    assert rewrite(captions, [], speller, max, is_given=True)[0].text == "With NLTK, import nltk on QEMU.\n"


def test_a_label_on_a_slide_changes_neither_hyphens_nor_case(bias):
    heard = transcript_of("we trade pre-market and post market hours")
    biasing = bias(heard, "Stocks are traded.", shown="Premarket\nPostmarket")
    draft = Draft(heard.segments[0].words)
    changes = {(draft.text(r.first, r.end), r.text) for r in CandidateFinder(biasing).candidates(draft)}
    assert ("post market", "postmarket") in changes
    assert changes.isdisjoint({("pre-market", "Premarket"), ("pre-market", "premarket"), ("post market", "Postmarket")})
