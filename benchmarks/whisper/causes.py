"""Classifying what mending did with each wrong term: fixed it, left it wrong and why, or introduced it.

The first text is the transcript before mending: Whisper's first pass, or the captions that were given.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import accumulate

from benchmarks.common import words_of
from benchmarks.wrong_terms import WrongTerm, wrong_terms
from pipeline.language.current import are_forms, language, normalise
from pipeline.recognition.mending.draft import window_drafts
from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.spelling import Speller
from pipeline.transcript import Transcript
from pipeline.wikipedia.wikitext import corpus
from tasks.stages.mending import Mend

# A proposed word counts as proposed for a wrong term if it is within this many words of that term.
_MAX_DISTANCE_WORDS = 4


class Fate(StrEnum):
    FIXED = "fixed"
    NO_SOURCE = "no source"  # Neither the chosen articles nor the user's terms have it.
    NOT_PROPOSED = "not proposed"  # A source has it, but it was not proposed at that place.
    REJECTED = "rejected"  # It was proposed there, but the change was not made.
    BROKEN = "broken"  # The first text had it right, and mending made it wrong.


@dataclass(frozen=True)
class TermFate:
    term: WrongTerm
    fate: Fate
    is_in_articles: bool


def fates_of(stage: Mend, speller: Speller, reference: list[str], mended: Transcript) -> list[TermFate]:
    """Return the fate of each term that is wrong in the first text or in the mended one."""
    first_text = stage.words.first_pass.transcript()
    wrong_before = {term.position: term for term in wrong_terms(reference, words_of(first_text.segments))}
    wrong_after = {term.position: term for term in wrong_terms(reference, words_of(mended.segments))}
    sentences = stage.words.mixture.sentences
    articles = corpus.read_articles(sentences.path) if sentences else []
    article_words = {word for article in articles for sentence in article for word in sentence.split()}
    user_words = {word for term in speller.user_terms for word in term.words}
    proposed = _proposed_words(first_text, [*stage.shortlist.proposed(), *stage.shortlist.alternatives()])

    def fate(term: WrongTerm, forms: Sequence[str]) -> Fate:
        if term.position not in wrong_before or term.position not in wrong_after:
            return Fate.FIXED if term.position in wrong_before else Fate.BROKEN
        proposed_nearby = (
            word for position, word in proposed if abs(position - term.written_position) <= _MAX_DISTANCE_WORDS
        )
        if any(are_forms(word, term.word) for word in proposed_nearby):
            return Fate.REJECTED
        return Fate.NO_SOURCE if article_words.isdisjoint(forms) and user_words.isdisjoint(forms) else Fate.NOT_PROPOSED

    with_forms = [(term, language().forms(term.word)) for _, term in sorted((wrong_after | wrong_before).items())]
    return [TermFate(term, fate(term, forms), not article_words.isdisjoint(forms)) for term, forms in with_forms]


def _proposed_words(first_text: Transcript, alternatives: Iterable[Alternative]) -> list[tuple[int, str]]:
    """Return each word that was proposed, with how many words of the first text come before its place."""
    lengths = (len(words_of([window])) for window in first_text.segments)
    offsets, drafts = list(accumulate(lengths, initial=0)), window_drafts(first_text)
    placed = []
    for alternative in alternatives:
        offset, draft = offsets[alternative.window], drafts[alternative.window]
        position = offset + len(draft.spoken(0, alternative.rewording.first))
        placed += [(position, word) for word in normalise(alternative.rewording.text)]
    return placed
