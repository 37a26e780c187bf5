"""A lecture's key phrases and summary, from a transcript and whatever else is known."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from pipeline.digest.methods import SUMMARIES
from pipeline.digest.phrases import Key, Phrase, find_phrases, key_of
from pipeline.digest.ranking import Idf, rank_phrases
from pipeline.digest.summary import CONCEPTS, phrase_weights, summarise
from pipeline.digest.utterances import Utterance
from pipeline.errors import InputError
from pipeline.formats.tables import read_table
from pipeline.language.current import language
from pipeline.storage.tsv import as_cell, from_cell, read_tsv, write_tsv

MIN_COURSE_LECTURES = 3  # Fewer say too little about which phrases are common.


@dataclass(frozen=True)
class Digest:
    utterances: Sequence[Utterance]
    ranked: list[tuple[Phrase, float]]
    idf: Idf | None
    articles: Mapping[Key, str] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        utterances: Sequence[Utterance],
        idf: Idf | None,
        ranking: str | None = None,
        articles: Mapping[Key, str] | None = None,
    ) -> "Digest":
        """Without an idf, frequency alone ranks the phrases."""
        duration = utterances[-1].words[-1].end if utterances else 0
        method = ranking or ("tfidf-len2" if idf else "f-len1")
        return cls(
            utterances,
            rank_phrases(find_phrases(utterances), method, idf or (lambda _: 1), duration),
            idf,
            articles or {},
        )

    def spelled(self, spellings: Mapping[Key, str]) -> "Digest":
        """For a transcript that has no capitals of its own: `spellings` are of whole phrases, or of their words."""

        def text(phrase: Phrase) -> str:
            known = spellings.get(phrase.key, "")
            if known.lower() == phrase.text:
                return known
            own = ((word, spellings.get(key_of(word), "")) for word in phrase.text.split())
            return " ".join(spelling if language().plain(spelling).lower() == word else word for word, spelling in own)

        if any(word.word != word.word.lower() for utterance in self.utterances[:50] for word in utterance.words[1:]):
            return self
        return replace(self, ranked=[(replace(phrase, text=text(phrase)), score) for phrase, score in self.ranked])

    def summary(self, words: int, method: str = SUMMARIES[0], reference: str = "") -> list[str]:
        if method == "phrases":
            texts = [phrase.text for phrase, _ in self.ranked[:CONCEPTS]]
            return [text for n, text in enumerate(texts, 1) if len(" ".join(texts[:n]).split()) <= words]
        return [u.text for u in summarise(self.utterances, phrase_weights(self.ranked), words, method, reference)]

    def write(self, path: Path) -> None:
        rows = []
        for phrase, score in self.ranked:
            idf, article = self.idf(phrase) if self.idf else 1, as_cell(self.articles.get(phrase.key, ""))
            rows.append((as_cell(phrase.text), len(phrase.times), f"{score:.4g}", f"{idf:.3f}", article))
        write_tsv(path, ("phrase", "count", "score", "idf", "article"), rows)


def read_phrases(path: Path) -> tuple[Idf, dict[Key, str], dict[Key, str]]:
    """The idf, the articles and the spellings that a run found in Wikipedia."""
    try:
        rows = [(from_cell(text), float(idf), article) for text, _, _, idf, article in read_tsv(path)]
    except ValueError as error:
        raise InputError(f"{path} is damaged ({error}). Move it away and run again.") from error
    known = {key_of(text): idf for text, idf, _ in rows}
    rarest = max(known.values(), default=1)  # A phrase that corrections brought in is probably a term.
    articles = {key_of(text): from_cell(article) for text, _, article in rows if article}
    return (lambda phrase: known.get(phrase.key, rarest)), articles, {key_of(text): text for text, *_ in rows}


def read_grades(path: Path) -> dict[Key, int]:
    grades = {}
    for line, row in read_table(path, ("phrase", "grade")):
        if not key_of(row["phrase"]) or not re.fullmatch(r"[1-6]([.,]0+)?(E\+0+)?", row["grade"], re.IGNORECASE):
            raise InputError(f"{path}, line {line}: give a phrase and a grade from 1 (best) to 6.")
        grades[key_of(row["phrase"])] = int(row["grade"][0])
    if not grades:
        raise InputError(f"{path} grades no phrases. Add rows such as: natural selection,1")
    return grades
