"""What mending takes from Whisper's reading when it is told the glossary."""

from dataclasses import replace

import pytest

from pipeline.lexicon.user_terms import collect_user_terms
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.draft import window_drafts
from pipeline.recognition.mending.rewriting import rewrite
from pipeline.recognition.mending.rules import FirstTextKind
from pipeline.recognition.mending.shortlist import shortlist
from pipeline.recognition.whisper.hinting import GlossaryPrompter
from tests.helpers import transcript_of
from tests.pipeline.recognition.mending.scored import FILLER, decided_from, proposed_for, whisper_scores

TOPIC = "A teacher opened a school in the city."
GLOSSARY = ["Valentin Haüy", "Gonur Depe", "pasigraph"]


def mended(bias, lines, readings, unsure):
    """Return the text that is left when Whisper's scores are all against the terms."""
    first_text = transcript_of(*lines, FILLER, unsure=unsure)
    biasing = bias(first_text, TOPIC, GLOSSARY)
    finder, reader = CandidateFinder(biasing, FirstTextKind.WHISPER), GlossaryPrompter(biasing, "")
    hinted = [
        replace(alternative, evidence=alternative.evidence | {"hinted": 1})
        for window, reading in zip(window_drafts(first_text), readings, strict=False)
        for alternative in finder.alternatives(window, reader.rewordings(window, reading.split()))
    ]
    listed = shortlist(first_text, hinted, biasing, finder)
    decided = decided_from(
        first_text,
        [replace(alternative, evidence=alternative.evidence | whisper_scores(-18)) for alternative in listed],
        biasing,
    )
    return rewrite(first_text, decided.changes, biasing.speller, max)[0].text.splitlines()[: len(lines)]


def test_only_the_listed_terms_of_the_reading_are_taken(bias):
    lines = "then so Aoui did not give up at Goner Depo at all", "and then Ali wrote a letter"
    readings = "then so Haüy did not gave up at Gonur Depe at all", "and then Haüy wrote the letter"
    assert mended(bias, lines, readings, ["Aoui", "Depo", "Ali"]) == [
        "then so Haüy did not give up at Gonur Depe at all",
        "and then Haüy wrote a letter",
    ]


@pytest.mark.parametrize(
    ("line", "reading", "unsure"),
    [
        ("he built a telegraph there", "he built a pasigraph there", []),  # Whisper was sure of a real word.
        ("he built a house there", "he built a pasigraph there", ["house"]),  # It sounds nothing like the term.
        ("he built a house there", "he built a house there Gonur Depe", ["house"]),  # The prompt has leaked in.
    ],
)
def test_a_term_that_the_prompt_alone_brings_is_refused(bias, line, reading, unsure):
    assert mended(bias, [line], [reading], unsure) == [line]


def test_a_window_is_read_again_only_if_it_is_doubtful_and_gets_a_long_glossarys_nearest_terms(bias):
    first_text = transcript_of("he built a parsigraph there", "he built a house there", unsure=["parsigraph"])
    doubtful, sure = window_drafts(first_text)
    reader = GlossaryPrompter(bias(first_text, TOPIC, GLOSSARY), "Codes")
    assert (reader.prompt(doubtful, []), reader.prompt(sure, [])) == (
        "Codes, Valentin Haüy, Gonur Depe, pasigraph.",
        "",
    )
    assert GlossaryPrompter(bias(first_text, TOPIC), "Codes").prompt(doubtful, []) == ""
    biasing = bias(
        first_text, TOPIC, [*(f"Okonkwo{letter}ovsky{n}" for letter in "bdgk" for n in range(10)), *GLOSSARY]
    )
    assert GlossaryPrompter(biasing, "").prompt(doubtful, proposed_for(first_text, biasing)) == "pasigraph."


def test_a_name_keeps_its_capitals_in_a_glossary_that_has_any_entry_in_lower_case():
    glossary = ["Gonur Depe", "nomadic", *"Murgab Margiana Bactria Oxus Karakum".split()]
    assert collect_user_terms(glossary, "", "", [])[0].case_is_known
    assert not collect_user_terms(["Beta Tubulin", "Spindle Fibre"], "", "", [])[0].case_is_known
