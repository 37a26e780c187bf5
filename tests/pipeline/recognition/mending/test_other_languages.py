"""What mending may propose and change in a language that inflects and compounds its words."""

import pytest

from pipeline.language.codes import language_of
from pipeline.language.current import using
from pipeline.recognition.mending.draft import Rewording
from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.rewriting import rewrite
from pipeline.recognition.mending.rules import FirstTextKind
from tests.helpers import transcript_of
from tests.pipeline.recognition.mending.scored import decided_from, proposed_for, whisper_scores


def changes_allowed(bias, code, text, glossary):
    with using(language_of(code)):
        first_text = transcript_of(text)
        biasing = bias(first_text, " ".join(glossary), glossary)
        proposals, respelled = proposed_for(first_text, biasing), rewrite(first_text, [], biasing.speller, max)[1]
        allowed = {
            (proposal.old, proposal.rewording.text)
            for proposal in proposals
            if proposal.evidence["is_user_term"] and not proposal.veto
        }
        return allowed | {(change.old, change.new) for change in respelled}


@pytest.mark.parametrize(
    ("code", "text", "glossary"),
    [
        (
            "de",
            "Kinetochoren, Kinetochors; Kinetochorprotein. Mitochondrium! Zellsäfte",
            ["Kinetochor", "Mitochondrien", "Zellsaft"],
        ),
        ("de", "Die Verdünnung. Die Dosierung. Die Impfungen.", ["verdünnung", "dosierungen", "impfung"]),
        ("es", "el estío", ["Estío", "flúor"]),
        ("es", "Mitocondrias. Ribosomas.", ["mitocondria", "ribosoma"]),
        ("fr", "L'obélisque. Aromates.", ["obélisque", "aromate"]),
        ("fr", "Obsède.", ["obsédé"]),
        ("ru", "Теломеразы. Митохондриями.", ["теломераза", "митохондрия"]),
    ],
)
def test_forms_and_compounds_of_a_term_stay(bias, code, text, glossary):
    assert changes_allowed(bias, code, text, glossary) == set()


@pytest.mark.parametrize(
    ("code", "text", "term", "change"),
    [
        ("de", "an den Kienetokoren", "Kinetochor", ("Kienetokoren", "Kinetochoren")),
        ("de", "die Zell Körper", "Zellkörper", ("Zell Körper", "Zellkörper")),
        ("es", "vino ¿Elias?", "Elías", ("Elias", "Elías")),
        ("fr", "devant l'aubélisque ?", "obélisque", ("aubélisque", "obélisque")),
        ("ru", "это мета хандрия", "митохондрия", ("мета хандрия", "митохондрия")),
        ("et", "see on mitokonder", "mitohonder", ("mitokonder", "mitohonder")),
    ],
)
def test_a_misheard_term_is_proposed_as_it_was_said(bias, code, text, term, change):
    assert change in changes_allowed(bias, code, text, [term])


def test_captions_that_no_whisper_checks_keep_their_real_words(bias):
    glossary = ["Berthod", "Mastin", "tandoori", "neuroimagerie"]
    with using(language_of("fr")):
        first_text = transcript_of("Martin perdit le tendorie en neuro imagerie")
        proposals = proposed_for(first_text, bias(first_text, " ".join(glossary), glossary), FirstTextKind.CAPTIONS)
    assert {proposal.old for proposal in proposals if not proposal.veto} == {"tendorie", "neuro imagerie"}


@pytest.mark.parametrize(
    ("old", "closeness", "is_changed"),
    [("illustrateur", 0, False), ("illustrateur", 0.5, True), ("ilustratorre", 0, True)],
)
def test_a_usual_word_gives_way_only_to_a_term_of_the_lecture(bias, old, closeness, is_changed):
    with using(language_of("fr")):
        first_text = transcript_of(f"avec {old} demain", unsure=(old,))
        scores = whisper_scores(6, -6) | {"ngram": 8, "distance": 0.1, "is_uncommon": 1, "is_user_term": 0}
        alternative = Alternative(0, Rewording(1, 2, "Illustrator"), old, "illustrator", scores)
        chosen = decided_from(first_text, [alternative], bias(first_text, "Illustrator"), {"illustrator": closeness})
    assert (len(chosen.changes), len(chosen.suggestions)) == (is_changed, not is_changed)
