"""What mending may propose and change in a language that inflects and compounds its words."""

import pytest

from pipeline.language.codes import language_of
from pipeline.language.current import using
from pipeline.recognition.captions.acoustic_check import SoundCheck
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.classifiers import fitted_models
from pipeline.recognition.mending.draft import Rewording
from pipeline.recognition.mending.evidence import KINDS, Alternative
from pipeline.recognition.mending.features import Features
from pipeline.recognition.mending.rewriting import rewrite
from pipeline.recognition.mending.risk import is_ruled_out
from pipeline.recognition.mending.selection import select_changes
from tests.helpers import clip, draft_of, transcript_of, write_wav


def changes_allowed(bias, code, text, glossary):
    with using(language_of(code)):
        heard, draft = transcript_of(text), draft_of(text)
        finder = CandidateFinder(biasing := bias(heard, " ".join(glossary), glossary))
        found = (finder.alternative(0, draft, *candidate) for candidate in finder.candidates(draft).items())
        respelled = rewrite(heard, [], biasing.speller, max)[1]
        allowed = {(one.old, one.rewording.text) for one in found if one.evidence["is_own"] and not is_ruled_out(one)}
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


def test_captions_that_no_whisper_checks_keep_their_real_words(bias, tmp_path):
    glossary = ["Berthod", "Mastin", "tandoori", "neuroimagerie"]
    write_wav(wav := tmp_path / "any.wav", clip(0, 2)[0])
    with using(language_of("fr")):
        heard = transcript_of("Martin perdit le tendorie en neuro imagerie")
        found = SoundCheck(wav, bias(heard, " ".join(glossary), glossary)).review(heard.segments[0])
    assert {one.old for one in found} == {"tendorie", "neuro imagerie"}


@pytest.mark.parametrize(
    ("old", "closeness", "is_changed"),
    [("illustrateur", 0, False), ("illustrateur", 0.5, True), ("ilustratorre", 0, True)],
)
def test_a_usual_word_gives_way_only_to_a_term_of_the_lecture(bias, old, closeness, is_changed):
    with using(language_of("fr")):
        heard = transcript_of(f"avec {old} demain", unsure=(old,))
        scores = {"audio": 6, "prompted": 6, "model": 8, "heard": -6, "distance": 0.1, "is_uncommon": 1}
        found = Alternative(0, Rewording(1, 2, "Illustrator"), old, "illustrator", dict.fromkeys(KINDS, 0) | scores)
        biasing = bias(heard, "Illustrator")
        features = Features(heard, [found], biasing.model, biasing.speller, {"illustrator": closeness})
        chosen = select_changes(features, fitted_models("whisper"))
    assert (len(chosen.changes), len(chosen.suggestions)) == (is_changed, not is_changed)
