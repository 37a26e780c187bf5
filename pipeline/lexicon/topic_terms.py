"""The words of a lecture's articles, as Wikipedia spells them, most telling first: terms.tsv."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.language.current import language, pattern, rank
from pipeline.lexicon.own_terms import OwnTerm
from pipeline.storage.tsv import as_cell, from_cell, read_tsv, write_tsv

# Not the first word of a sentence or a line, whose capital says nothing.
_INNER_WORD = r"(?<=[^.!?:\s][ (-])[^\W\d_]{3,30}\b"
_WORD = r"\b[^\W\d_]{3,30}\b"
_COMMON_RANK = 3000
_QUARTER_WEIGHT_PLACE = 10  # An article this far down the ranking counts a quarter.


@dataclass(frozen=True)
class Term:
    word: str  # As the normaliser writes it.
    spelling: str
    score: float
    article: str


def find_terms(texts: Iterable[tuple[str, str]]) -> list[Term]:
    """From titles and their texts, closest to the lecture first."""
    forms: Counter[str] = Counter()
    weights: defaultdict[str, float] = defaultdict(float)
    sources: dict[str, tuple[float, str]] = {}
    for place, (title, text) in enumerate(texts):
        forms.update(pattern(_INNER_WORD).findall(text))
        for form, times in Counter(pattern(_WORD).findall(text)).items():
            weight = math.sqrt(times) / (1 + place / _QUARTER_WEIGHT_PLACE) ** 2
            weights[form] += weight
            if form not in sources or weight > sources[form][0]:
                sources[form] = (weight, title)
    spellings: defaultdict[str, list[str]] = defaultdict(list)
    for form in weights:
        spellings[language().plain(form).lower()].append(form)
    terms = []
    for word, written in spellings.items():
        if pattern("[a-z]+").fullmatch(word) and rank(word) > _COMMON_RANK:
            score = sum(weights[form] for form in written) * math.log(min(rank(word), 300_000) / _COMMON_RANK)
            spelling = max(written, key=lambda form: (forms[form], weights[form]))
            terms.append(Term(word, spelling, score, max(sources[form] for form in written)[1]))
    return sorted(terms, key=lambda term: (-term.score, term.word))


def own_first(own: Sequence[OwnTerm], found: Sequence[Term]) -> list[Term]:
    """The user's terms take the best score. Their spelling stays, but the articles may know their case better."""
    by_word = {term.word: term for term in found}
    best = max((term.score for term in found), default=1.0)
    terms = []
    for term in own:
        word, spelling = " ".join(term.words), term.spelling
        known = by_word.pop(word, None)
        if known and not term.case_is_known and known.spelling.lower() == spelling.lower():
            spelling = known.spelling
        terms.append(Term(word, spelling, best, f"({term.source})"))
    return [*terms, *by_word.values()]


def write_terms(path: Path, terms: Iterable[Term]) -> None:
    rows = ((term.word, as_cell(term.spelling), f"{term.score:.4g}", as_cell(term.article)) for term in terms)
    write_tsv(path, ("word", "spelling", "score", "article"), rows)


def read_terms(path: Path) -> list[Term]:
    rows = read_tsv(path)
    return [
        Term(word, from_cell(spelling), float(score), from_cell(article)) for word, spelling, score, article in rows
    ]
