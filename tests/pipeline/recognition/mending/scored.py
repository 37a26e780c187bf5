"""Mending a text with the real proposers, rules and weights, and with the models' scores given by the test."""

from dataclasses import replace

from pipeline.lexicon.term_source import TermSource
from pipeline.lexicon.topic_terms import Term
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.classifiers import fitted_models
from pipeline.recognition.mending.deciding import decide
from pipeline.recognition.mending.draft import window_drafts
from pipeline.recognition.mending.features import features_of
from pipeline.recognition.mending.rules import FirstText
from pipeline.recognition.mending.shortlist import shortlist
from pipeline.recognition.mending.sources import Sources

FILLER = "and so we go on with it " * 150


def whisper_scores(gain, old_log_prob=-1.5):
    """Whisper gains this much on the new words, and a little more when it is told them."""
    return {"audio": gain, "old_log_prob": old_log_prob, "prompted": gain + 4}


def proposed_for(heard, biasing, first_text=FirstText.WHISPER):
    finder = CandidateFinder(biasing, first_text)
    return [found for window in window_drafts(heard) for found in finder.proposed(window)]


def sources_of(heard, biasing, closeness=None):
    """`closeness` has the words of the articles, each with its article's cosine."""
    cosines = {word.capitalize(): cosine for word, cosine in (closeness or {}).items()}
    terms = [Term(title.lower(), title, 5, TermSource.article(title)) for title in cosines]
    return Sources(biasing.speller, terms, cosines, heard, lambda *_: [])


def decided_from(heard, alternatives, biasing, closeness=None):
    return decide(features_of(heard, alternatives, sources_of(heard, biasing, closeness)), fitted_models("whisper"))


def decided_with(heard, biasing, scores_of, closeness=None):
    """`scores_of` gives Whisper's scores for each alternative on the shortlist."""
    listed = shortlist(heard, proposed_for(heard, biasing), biasing, CandidateFinder(biasing, FirstText.WHISPER))
    scored = [replace(found, evidence=found.evidence | scores_of(found)) for found in listed]
    return decided_from(heard, scored, biasing, closeness)
