"""Why each wrong term of a first text was left wrong by mending."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import accumulate

from benchmarks.common import words_of
from benchmarks.wrong_terms import WrongTerm, wrong_terms
from pipeline.language.current import are_forms, language, normalise
from pipeline.recognition.mending.draft import Draft
from pipeline.recognition.mending.evidence import Alternative
from pipeline.recognition.mending.spelling import Speller
from pipeline.transcript import Transcript
from pipeline.wikipedia.wikitext import corpus
from tasks.stages.mending import Mend

_NEAR = 4  # Words between a wrong term and an alternative that would have mended it.


class Fate(StrEnum):
    FIXED = "fixed"
    NO_SOURCE = "no source"  # Neither the chosen articles nor the user's terms have it.
    NOT_PROPOSED = "not proposed"
    REJECTED = "rejected"
    BROKEN = "broken"  # The first text had it right.


@dataclass(frozen=True)
class TermFate:
    term: WrongTerm
    fate: Fate
    is_in_articles: bool


def fates_of(stage: Mend, speller: Speller, reference: list[str], mended: Transcript) -> list[TermFate]:
    """Return the fate of each term that is wrong in the first text or in the mended one."""
    first_text, sentences = stage.words.heard.transcript(), stage.words.mixture.sentences
    before, after = (
        {term.position: term for term in wrong_terms(reference, words_of(text.segments))}
        for text in (first_text, mended)
    )
    articles = corpus.read_articles(sentences.path) if sentences else []
    in_articles = {word for article in articles for sentence in article for word in sentence.split()}
    given = {word for term in speller.user_terms for word in term.words}
    proposed = _placed(first_text, [*stage.shortlist.proposed(), *stage.shortlist.alternatives()])

    def fate(term: WrongTerm, forms: Sequence[str]) -> Fate:
        if term.position not in before or term.position not in after:
            return Fate.FIXED if term.position in before else Fate.BROKEN
        near = (word for position, word in proposed if abs(position - term.written_position) <= _NEAR)
        if any(are_forms(word, term.word) for word in near):
            return Fate.REJECTED
        return Fate.NO_SOURCE if in_articles.isdisjoint(forms) and given.isdisjoint(forms) else Fate.NOT_PROPOSED

    with_forms = [(term, language().forms(term.word)) for _, term in sorted((after | before).items())]
    return [TermFate(term, fate(term, forms), not in_articles.isdisjoint(forms)) for term, forms in with_forms]


def _placed(first_text: Transcript, alternatives: Iterable[Alternative]) -> list[tuple[int, str]]:
    """Return each word that was proposed, with how many words of the first text come before its place."""
    lengths = (len(words_of([window])) for window in first_text.segments)
    windows = {
        window.start: (offset, Draft(window.words))
        for window, offset in zip(first_text.segments, accumulate(lengths, initial=0), strict=False)
    }
    placed = []
    for found in alternatives:
        offset, draft = windows[found.window]
        position = offset + len(draft.spoken(0, found.rewording.first))
        placed += [(position, word) for word in normalise(found.rewording.text)]
    return placed
