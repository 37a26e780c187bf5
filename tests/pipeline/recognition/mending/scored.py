"""Mending a text with the real proposers, rules and weights, and with the models' scores given by the test."""

from dataclasses import replace

from pipeline.lexicon.term_source import TermSource
from pipeline.lexicon.topic_terms import Term
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.classifiers import fitted_classifiers
from pipeline.recognition.mending.deciding import decide
from pipeline.recognition.mending.draft import window_drafts
from pipeline.recognition.mending.features import features_of
from pipeline.recognition.mending.rules import FirstTextKind
from pipeline.recognition.mending.shortlist import shortlist
from pipeline.recognition.mending.sources import Sources

FILLER = "and so we go on with it " * 150


def whisper_scores(gain, old_log_prob=-1.5):
    """Return scores by which Whisper gains `gain` on the new words, and a little more when prompted with them."""
    return {"audio": gain, "old_log_prob": old_log_prob, "prompted": gain + 4}


def proposed_for(first_text, biasing, kind=FirstTextKind.WHISPER):
    finder = CandidateFinder(biasing, kind)
    return [alternative for window in window_drafts(first_text) for alternative in finder.proposed(window)]


def sources_of(first_text, biasing, closeness=None):
    """Return sources in which each word of `closeness` has an article, with that cosine with the lecture."""
    cosines = {word.capitalize(): cosine for word, cosine in (closeness or {}).items()}
    terms = [Term(title.lower(), title, 5, TermSource.article(title)) for title in cosines]
    return Sources(biasing.speller, terms, cosines, first_text, lambda *_: [])


def decided_from(first_text, alternatives, biasing, closeness=None):
    return decide(
        features_of(first_text, alternatives, sources_of(first_text, biasing, closeness)), fitted_classifiers("whisper")
    )


def decided_with(first_text, biasing, scores_of, closeness=None):
    """Propose, shortlist and decide. `scores_of` gives Whisper's scores for each alternative on the shortlist."""
    shortlisted = shortlist(
        first_text, proposed_for(first_text, biasing), biasing, CandidateFinder(biasing, FirstTextKind.WHISPER)
    )
    scored = [
        replace(alternative, evidence=alternative.evidence | scores_of(alternative)) for alternative in shortlisted
    ]
    return decided_from(first_text, scored, biasing, closeness)
