"""The uncommon words of a lecture's articles, ranked by how characteristic they are, and their file, terms.tsv."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from pipeline.language.current import language, pattern, rank
from pipeline.lexicon.term_source import TermSource
from pipeline.lexicon.user_terms import Source, UserTerm
from pipeline.storage.tsv import as_cell, from_cell, read_tsv, write_tsv

_WORD_PATTERN = r"\b[^\W\d_]{3,30}\b"
# This pattern skips the first word of a sentence or a line, whose capital says nothing.
_INNER_WORD_PATTERN = r"(?<=[^.!?:\s][ (-])[^\W\d_]{3,30}\b"
_COMMON_WORD_RANK = 3000  # A word up to this frequency rank is too common to be a term.
_MAX_RANK = 300_000  # All rarer words count as equally rare.
_QUARTER_WEIGHT_POSITION = 10  # An article this far down the ranking counts a quarter as much as the first.


@dataclass(frozen=True)
class Term:
    """One row of terms.tsv."""

    word: str  # The normalised form.
    spelling: str  # The usual written form, with its capitals and accents.
    score: float  # A word scores higher if it is rarer, or if the most relevant articles use it more often.
    source: TermSource  # The user's text that has it, or else the article that contributes most to its score.


class _Use(NamedTuple):
    weight: float
    source: TermSource


def find_terms(articles: Iterable[tuple[str, str]], notes: Iterable[str] = ()) -> list[Term]:
    """Return the terms of some articles, best first.

    Each article is a title and a text, and the article most relevant to the lecture comes first. `notes` are the texts
    of the user's lecture notes, which rank ahead of all the articles.
    """
    texts = chain(
        ((TermSource(Source.NOTES), text) for text in notes),
        ((TermSource.article(title), text) for title, text in articles),
    )
    uses_inside_sentences: Counter[str] = Counter()
    total_weights: defaultdict[str, float] = defaultdict(float)
    best_uses: dict[str, _Use] = {}  # For each written form, the text in which it weighs most.
    for position, (source, text) in enumerate(texts):
        uses_inside_sentences.update(pattern(_INNER_WORD_PATTERN).findall(text))
        for form, count in Counter(pattern(_WORD_PATTERN).findall(text)).items():
            weight = math.sqrt(count) / (1 + position / _QUARTER_WEIGHT_POSITION) ** 2
            total_weights[form] += weight
            if form not in best_uses or weight > best_uses[form].weight:
                best_uses[form] = _Use(weight, source)
    forms_by_word: defaultdict[str, list[str]] = defaultdict(list)
    for form in total_weights:
        forms_by_word[language().plain(form).lower()].append(form)
    terms = []
    for word, forms in forms_by_word.items():
        if pattern("[a-z]+").fullmatch(word) and rank(word) > _COMMON_WORD_RANK:
            rarity = math.log(min(rank(word), _MAX_RANK) / _COMMON_WORD_RANK)
            score = sum(total_weights[form] for form in forms) * rarity
            spelling = max(forms, key=lambda form: (uses_inside_sentences[form], total_weights[form]))
            best_use = max((best_uses[form] for form in forms), key=lambda use: (use.weight, str(use.source)))
            terms.append(Term(word, spelling, score, best_use.source))
    return sorted(terms, key=lambda term: (-term.score, term.word))


def with_user_terms_first(user_terms: Sequence[UserTerm], article_terms: Sequence[Term]) -> list[Term]:
    """Return the user terms, each with the top score, followed by the articles' other terms.

    A user term keeps its spelling. But if its capitalisation may be accidental (`case_is_known` is false), it takes the
    articles' capitalisation.
    """
    remaining = {term.word: term for term in article_terms}
    top_score = max((term.score for term in article_terms), default=1.0)
    terms = []
    for user_term in user_terms:
        word, spelling = " ".join(user_term.words), user_term.spelling
        article_term = remaining.pop(word, None)
        if article_term and not user_term.case_is_known and article_term.spelling.lower() == spelling.lower():
            spelling = article_term.spelling
        terms.append(Term(word, spelling, top_score, TermSource(user_term.source)))
    return [*terms, *remaining.values()]


def write_terms(path: Path, terms: Iterable[Term]) -> None:
    rows = ((term.word, as_cell(term.spelling), f"{term.score:.4g}", as_cell(str(term.source))) for term in terms)
    write_tsv(path, ("word", "spelling", "score", "article"), rows)


def read_terms(path: Path) -> list[Term]:
    rows = read_tsv(path)
    return [
        Term(word, from_cell(spelling), float(score), TermSource.parse(from_cell(source)))
        for word, spelling, score, source in rows
    ]
