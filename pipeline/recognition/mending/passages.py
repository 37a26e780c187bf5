"""The sentences of a lecture's articles that best match each window of its first text: passages.tsv."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from pipeline.language.current import rank
from pipeline.recognition.mending.draft import Draft
from pipeline.recognition.mending.word_list import WordList
from pipeline.storage.tsv import read_tsv, write_tsv
from pipeline.transcript import Transcript
from pipeline.wikipedia.sentence_search import SentenceSearch

PASSAGES = "passages.tsv"
_ARTICLES = 100  # The closest ones are searched.
_SENTENCES = 40  # For each window.
_EVERYDAY_RANK = 200  # Commoner words say nothing of the subject.
_NAME_FREQUENCY = 3e-6  # Whisper can spell commoner words.


@dataclass(frozen=True)
class Passage:
    sentence: str  # In the normaliser's words.
    match: float  # Its BM25 score, as a share of the window's best.


def _key(draft: Draft) -> str:
    return f"{draft.words[0].start:.2f}"


def write_passages(path: Path, first_text: Transcript, articles: Sequence[Sequence[str]]) -> None:
    """`articles` are lists of normalised sentences, the closest to the lecture first."""
    search = SentenceSearch(sentence for article in articles[:_ARTICLES] for sentence in article)

    def rows(draft: Draft) -> Iterator[tuple[str, str, str]]:
        words = [word for word in draft.spoken(0, len(draft.units)) if rank(word) > _EVERYDAY_RANK]
        found = search.best(words, _SENTENCES)
        return ((_key(draft), f"{score / found[0][0]:.2f}", sentence) for score, sentence in found)

    drafts = (Draft(window.words) for window in first_text.segments)
    write_tsv(path, ("first_word_at", "match", "sentence"), (row for draft in drafts for row in rows(draft)))


class Passages:
    def __init__(self, path: Path) -> None:
        self._passages: defaultdict[str, list[Passage]] = defaultdict(list)
        for key, match, sentence in read_tsv(path):
            self._passages[key].append(Passage(sentence, float(match)))

    def of(self, draft: Draft) -> list[Passage]:
        """Return a window's passages, best first."""
        return self._passages[_key(draft)]

    def names(self, draft: Draft, words: WordList) -> list[str]:
        """Return the rare words of a window's passages, and each pair of them that stands together."""
        found = []
        for passage in self.of(draft):
            for is_rare, run in groupby(passage.sentence.split(), lambda word: words.probs(word)[1] < _NAME_FREQUENCY):
                if is_rare:
                    found += (names := list(run)) + [" ".join(names)] * (len(names) == 2)
        return list(dict.fromkeys(found))

    def match(self, draft: Draft, forms: Iterable[str]) -> float:
        """Return the match of the window's best passage that has one of these words, or zero."""
        padded = [f" {form} " for form in forms]
        having = (passage for passage in self.of(draft) if any(form in f" {passage.sentence} " for form in padded))
        return next((passage.match for passage in having), 0)
