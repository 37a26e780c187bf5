"""The sentences of a lecture's articles that best match each window of its first text, and their file, passages.tsv."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

from pipeline.language.current import rank
from pipeline.recognition.mending.draft import WindowDraft, WindowId
from pipeline.recognition.mending.word_list import WordList
from pipeline.storage.tsv import read_tsv, write_tsv
from pipeline.wikipedia.sentence_search import SentenceSearch

PASSAGES = "passages.tsv"
_ARTICLES_SEARCHED = 100
_PASSAGES_PER_WINDOW = 40
_STOP_WORD_RANK = 200  # Words up to this frequency rank say nothing about the subject, and are left out of a query.
_MAX_NAME_FREQUENCY = 3e-6  # Only rarer words are proposed as names, since Whisper can spell commoner ones.


@dataclass(frozen=True)
class Passage:
    sentence: str  # Normalised words, with spaces between them.
    match: float  # The sentence's BM25 score, divided by that of the window's best passage.


def write_passages(path: Path, windows: Iterable[WindowDraft], articles: Sequence[Sequence[str]]) -> None:
    """Search the articles for each window's passages, and store them.

    Each article is a list of normalised sentences, and the articles closest to the lecture's subject come first.
    """
    search = SentenceSearch(sentence for article in articles[:_ARTICLES_SEARCHED] for sentence in article)

    def rows() -> Iterator[tuple[WindowId, str, str]]:
        for window in windows:
            query = [word for word in window.spoken(0, len(window.units)) if rank(word) > _STOP_WORD_RANK]
            hits = search.best(query, _PASSAGES_PER_WINDOW)
            best_score = hits[0][0] if hits else 0
            for score, sentence in hits:
                yield window.id, f"{score / best_score:.2f}", sentence

    write_tsv(path, ("window", "match", "sentence"), rows())


class Passages:
    """The stored passages of every window of a lecture."""

    def __init__(self, path: Path) -> None:
        self._by_window: defaultdict[WindowId, list[Passage]] = defaultdict(list)
        for window_id, match, sentence in read_tsv(path):
            self._by_window[int(window_id)].append(Passage(sentence, float(match)))

    def of(self, window: WindowDraft) -> list[Passage]:
        """Return a window's passages, best first."""
        return self._by_window[window.id]

    def names(self, window: WindowDraft, words: WordList) -> list[str]:
        """Return the likely names in a window's passages.

        These are the rare words, and each run of exactly two rare words, which is often a person's full name.
        """

        def is_rare(word: str) -> bool:
            return words.probs(word).general < _MAX_NAME_FREQUENCY

        names = []
        for passage in self.of(window):
            for run_is_rare, run in groupby(passage.sentence.split(), is_rare):
                if run_is_rare:
                    rare_words = list(run)
                    names += rare_words
                    if len(rare_words) == 2:
                        names.append(" ".join(rare_words))
        return list(dict.fromkeys(names))

    def best_match(self, window: WindowDraft, words: Iterable[str]) -> float:
        """Return the `match` of the window's best passage that has any of these words, or zero if none has."""
        padded_words = [f" {word} " for word in words]
        for passage in self.of(window):
            if any(word in f" {passage.sentence} " for word in padded_words):
                return passage.match
        return 0
