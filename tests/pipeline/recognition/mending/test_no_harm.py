"""What is right stays right: forms, capitals, and the proof that a change needs."""

from bisect import bisect_left
from pathlib import Path

import pytest

from pipeline.lexicon.term_source import TermSource
from pipeline.lexicon.topic_terms import Term
from pipeline.recognition.mending.deciding import Ground
from pipeline.recognition.mending.decisions import EVERYDAY_WORD, NOT_PROMISING, NOTHING_ALIKE, Verdict
from pipeline.recognition.mending.delicate import is_delicate
from pipeline.recognition.mending.draft import Rewording, window_drafts
from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.rewriting import alternative_arcs, as_changes, rewrite
from pipeline.recognition.mending.rules import RULES, FirstTextKind, RespellingRule, RuleChecker
from pipeline.recognition.mending.sources import Sources
from tests.helpers import draft_of, transcript_of
from tests.pipeline.recognition.mending.scored import FILLER, decided_from, proposed_for, whisper_scores

GLOSSARY = "Mitochondria", "FPGAs", "Cell membrane", "Decoder", "Nodes", "Kruskal", "A+", "malloc()", "β-tubulin"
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
    first_text = transcript_of("These APIs and that API")
    assert rewrite(first_text, [], bias(first_text, "It is a topic.", keywords="api").speller, max) == (first_text, [])


def test_a_name_takes_its_capital(biasing):
    assert rewrite(transcript_of("by kruskal's rule"), [], biasing.speller, max)[0].text == "by Kruskal's rule\n"


def test_a_term_is_proposed_in_the_form_that_was_said(biasing):
    proposed = {
        alternative.rewording.text
        for alternative in proposed_for(transcript_of(GARBLED), biasing)
        if not alternative.veto
    }
    assert {"mitochondrion", "Kruskal's"} <= proposed


@pytest.mark.parametrize(
    ("old", "new", "distance", "rule"),
    [
        ("FPGA", "FPGAs", 0.1, "keeps-your-term"),
        ("Möbius", "mobile", 0.3, "keeps-symbols"),
        ("a[i]", "AI", 0, "keeps-symbols"),
        ("RNNs", "RNN's", 0, "keeps-inflection"),
        ("tokenize", "tokenized", 0.1, "keeps-inflection"),
        ("matrices", "matrix", 0.3, "keeps-inflection"),
        ("grey", "gray", 0, "keeps-everyday-spelling"),
        ("actin", "α-actin", 0.3, "adds-no-word"),
        ("Neo-Platonists", "neoplatonist's", 0, "keeps-inflection"),
        ("TF-IDF defines", "TFIDF defines", 0, "keeps-spacing"),
        ("Ngrams", "N grams", 0, "keeps-spacing"),
        ("skipgram", "skip gram", 0, "keeps-spacing"),
        ("Argyal", "Argyll", 0, ""),
        ("for Tran", "Fortran", 0, ""),
        ("models", "modules", 0.2, ""),
    ],
)
def test_each_refusal_names_its_rule(biasing, old, new, distance, rule):
    draft = draft_of(f"one {old} here")
    checker = RuleChecker(draft, biasing.speller, FirstTextKind.WHISPER)
    assert checker.veto(Rewording(1, len(draft.units) - 1, new), distance) == rule


def test_the_manual_explains_every_rule_that_the_decisions_can_name():
    manual = (Path(__file__).parents[4] / "docs" / "words.md").read_text(encoding="utf-8")
    reported = (rule.name for rule in RULES if not isinstance(rule, RespellingRule))
    names = [*reported, *Ground, *Verdict, NOT_PROMISING, NOTHING_ALIKE, EVERYDAY_WORD]
    assert [name for name in names if f"`{name}`" not in manual] == []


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
    """Return a function that proposes `new` for the second word of some lines, with Whisper's `gains`, and decides."""

    def decide_lines(lines, new, gains, unsure=(), closeness=0.25, **scores):
        first_text = transcript_of(*lines, FILLER, unsure=unsure)
        shared = {"ngram": 6, "distance": 0.2, "is_uncommon": 1, "is_user_term": 0}
        alternatives = [
            Alternative(line.id, Rewording(1, 2, new), line.words[1].word, new.lower(), shared | whisper | scores)
            for line, whisper in zip(window_drafts(first_text), map(whisper_scores, gains), strict=False)
        ]
        return first_text, decided_from(first_text, alternatives, biasing, {new.lower(): closeness})

    return decide_lines


def least_gain(selected, lines, new, **options):
    """Return the lowest gain in Whisper's score at which the first line is changed."""
    gains = [gain / 4 for gain in range(-60, 120)]
    return gains[bisect_left(gains, True, key=lambda gain: bool(selected(lines, new, [gain], **options)[1].changes))]


def test_the_first_text_is_trusted_as_far_as_it_deserves(selected):
    def needed(*lines, **options):
        return least_gain(selected, ["at Hyvision now", *lines], "Haivision", **options)

    unsure_everywhere = needed(unsure=("Hyvision", *FILLER.split()[:4]))
    assert unsure_everywhere < needed(unsure=("Hyvision",)) <= needed()
    assert needed(*["by Hyvision too"] * 4) <= needed()  # That it recurs is no proof of it.


def test_an_initialism_and_a_word_from_off_the_subject_need_more_proof(selected):
    usual = least_gain(selected, ["at Hyvision now"], "Haivision")
    assert least_gain(selected, ["at HYVISION now"], "Haivision") > usual + 0.5
    assert least_gain(selected, ["at Hyvision now"], "Haivision", closeness=0.05) > usual + 1.5


def test_a_term_that_is_clear_elsewhere_needs_less_proof(selected):
    lines = ["at Hyvision now"] * 5
    gain = least_gain(selected, lines[:1], "Haivision", unsure=("Hyvision",)) - 1

    def changed(elsewhere):
        return len(selected(lines, "Haivision", [gain, *[elsewhere] * 4], unsure=("Hyvision",))[1].changes)

    assert (changed(elsewhere=3), changed(elsewhere=-12)) == (5, 0)


def test_a_word_that_no_score_favours_is_only_suggested(selected):
    lines, unsure = ["at Hyvision now"] * 6, ("Hyvision", *FILLER.split())
    favoured, unfavoured = (
        selected(lines, "Haivision", [gain] * 6, unsure, closeness=0.6, prompted=0, ngram=0)[1]
        for gain in (0.01, -0.01)
    )
    assert (len(favoured.changes), len(unfavoured.changes), len(unfavoured.suggestions)) == (6, 0, 6)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("honoured", "honored"),
        ("skeptical", "sceptical"),
        ("analysed", "analyzed"),
        ("fulfil", "fulfill"),
        ("there's", "there is"),
    ],
)
def test_regional_spellings_and_contractions_stay(selected, old, new):
    (ruling,) = selected([f"we {old} it"], new, [20])[1].rulings
    assert ruling.rule == "keeps-style"


def test_a_doubt_is_kept_for_search_and_for_review(selected):
    gain = least_gain(selected, ["at HYVISION now"], "Haivision") - 0.5
    first_text, decided = selected(["at HYVISION now"], "Haivision", [gain])
    (offered,) = as_changes(first_text, decided.suggestions, lambda old, new: TermSource.article("Video"))
    assert not decided.changes
    assert (offered.old, offered.new, str(offered.source)) == ("HYVISION", "Haivision", "Video")
    assert [arc.word for arc in alternative_arcs(first_text, decided.weighed, [])] == ["haivision"]


def test_every_change_has_a_source(biasing):
    terms, first_text = [Term("nymphs", "nymphs", 1, TermSource.article("Apollo"))], transcript_of("we use Yocto")
    sources = Sources(biasing.speller, terms, {}, first_text, lambda words, _: ["Laurel"] * (words == ["daphne"]))
    expected = {"FPGA": "(glossary)", "nymph": "Apollo", "Yocto": "(this lecture)", "Daphne's": "Laurel"}
    expected |= {"the": "(English)", "zyzzyva": "(English)"}
    assert {new: str(sources.of("old", new)) for new in expected} == expected


def test_captions_that_know_a_terms_capitals_mean_their_own(bias):
    captions = transcript_of("With NLTK, import nltk on Qemu.")
    speller = bias(captions, "A toolkit.", ["NLTK", "QEMU"]).speller
    assert rewrite(captions, [], speller, max, is_given=True)[0].text == "With NLTK, import nltk on QEMU.\n"


def test_a_label_on_a_slide_changes_neither_hyphens_nor_case(bias):
    first_text = transcript_of("we trade pre-market and post market hours")
    biasing = bias(first_text, "Stocks are traded.", shown="Premarket\nPostmarket")
    changes = {
        (alternative.old, alternative.rewording.text)
        for alternative in proposed_for(first_text, biasing)
        if not alternative.veto
    }
    assert ("post market", "postmarket") in changes
    assert changes.isdisjoint({("pre-market", "Premarket"), ("pre-market", "premarket"), ("post market", "Postmarket")})


def test_a_term_takes_the_hyphen_of_its_slide(bias):
    first_text = transcript_of("the skipgram model uses Ngrams")
    biasing = bias(first_text, "Words are counted.", shown="The skip-gram model\nN-grams")
    changes = {
        (alternative.old, alternative.rewording.text.lower())
        for alternative in proposed_for(first_text, biasing)
        if not alternative.veto
    }
    assert not [new for _, new in changes if new in ("skip gram", "n grams")]
    assert "skip gram" not in rewrite(first_text, [], biasing.speller, max)[0].text
