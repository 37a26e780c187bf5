"""The terms that the user gave, in a glossary, the title, the keywords, the notes or the slides of a video."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path

from pipeline.language.current import as_spoken, language, normalise, pattern, rank
from pipeline.language.frequencies import RARE_RANK, UNRANKED
from pipeline.storage.tsv import as_cell, from_cell, read_tsv, write_tsv

_TITLE_RANK = 5000  # A title has few words, and each is likely to be said.
_MAX_LENGTH = 40
_LOWER_CASE_SHARE = 0.2  # Of a glossary's entries.
_CAPITALISED = r"[A-Z][a-z]+(?:'s)?"
# Letters and digits, joined as in "Node.js", "x86_64", "O'Neill" or "COVID-19", and ending as "C++" or "C#" do.
_WORD = r"[^\W_]+(?:(?:[_'’]|\.(?=[a-z\d])|-(?=\d))[^\W_]+)*(?:\+\+|#)?"
_HYPHENATED = r"(?<![\w-])[A-Za-z]+-[A-Za-z]{3,}(?![\w-])"
_POSSESSIVE = re.compile(r"['’]s$")
_ELIDED = re.compile(r"^(?:[a-z]{1,4}|[A-Z](?=.[^A-Z]))['’](?=\w\w)")
_NUMBER = re.compile(r"[\d._-]+(?:st|nd|rd|th|s)?", re.IGNORECASE)
_JOINED_INITIALS = re.compile(r"\b[A-Z]{2,5}(?:-[A-Z]{2,5})+\b")
_SHAPED = re.compile(r"[a-z][A-Z]|[A-Za-z]-?\d|\d[A-Za-z]|[+#_]")


class Source(StrEnum):
    """Where the user gave a term."""

    GLOSSARY = "glossary"
    TITLE = "title"
    KEYWORDS = "keywords"
    NOTES = "notes"
    SLIDES = "slides"


@dataclass(frozen=True)
class OwnTerm:
    spelling: str
    source: Source  # The first that has it, in the order of `own_terms`.
    case_is_known: bool = True  # Not for a keyword in lower case, or a capital that may only start a line.
    later_sources: tuple[Source, ...] = ()

    @property
    def sources(self) -> tuple[Source, ...]:
        return self.source, *self.later_sources

    @property
    def words(self) -> tuple[str, ...]:
        return as_spoken(self.spelling)

    @property
    def sets_style(self) -> bool:
        """Whether its spacing and hyphens are somebody's choice for the transcript. A label on a slide is not."""
        return self.source is not Source.SLIDES or self.case_is_known


def _written_words(text: str) -> list[str]:
    """Without an article that only an apostrophe parts from its word, where the language has those: "l'église"."""
    words = pattern(_WORD).findall(text)
    return [_ELIDED.sub("", word) for word in words] if "'" in language().joins_words else words


def is_shaped(spelling: str) -> bool:
    """Whether it has inner capitals, digits or symbols, and so cannot be an ordinary word."""
    return bool(_SHAPED.search(spelling))


def own_terms(
    glossary: Sequence[str], title: str, keywords: str, notes: Iterable[str], shown: str = ""
) -> list[OwnTerm]:
    """Return each term once, with all its sources. Those that speak of this very lecture come first.

    A glossary's spelling wins, then the first one whose case is known.
    """
    given = [
        *_terms_in(title, Source.TITLE, _TITLE_RANK),
        *_terms_in(keywords, Source.KEYWORDS, _TITLE_RANK),
        *_glossary_terms(glossary),
        *_terms_in("\n".join(notes), Source.NOTES, RARE_RANK),
        *_shown_terms(shown),
    ]
    terms: dict[str, OwnTerm] = {}
    for term in given:
        earlier = terms.setdefault(name := term.spelling.casefold(), term)
        if term.source not in earlier.sources:
            terms[name] = earlier = replace(earlier, later_sources=(*earlier.later_sources, term.source))
        if term.source is Source.GLOSSARY or (term.case_is_known and not earlier.case_is_known):
            is_same = earlier.case_is_known and earlier.spelling == term.spelling
            terms[name] = replace(earlier, spelling=term.spelling, case_is_known=term.case_is_known or is_same)
    return list(terms.values())


def _glossary_terms(glossary: Sequence[str]) -> Iterator[OwnTerm]:
    """Many people start every entry with a capital, or every word of it. Those who do not mean theirs."""
    in_lower_case = sum(
        bool(entry.islower() and pattern(r"[a-z][\x00-\x7fa-z]*").fullmatch(entry)) for entry in glossary
    )
    minds_case = in_lower_case > _LOWER_CASE_SHARE * len(glossary)
    for entry in glossary:
        capitalised = [
            word for word in _written_words(language().plain(entry)) if pattern(_CAPITALISED).fullmatch(word)
        ]
        if not language().knows_case:  # A German noun may lack its capital, and a Spanish one may have gained it.
            is_known = False
        elif minds_case or (in_lower_case and len(capitalised) > 1):  # They do not capitalise every word.
            only_starts = len(capitalised) == 1 and entry.startswith(capitalised[0])
            is_known = not (only_starts and language().is_ordinary(capitalised[0].lower()))
        else:
            is_known = all(language().is_name(word.lower()) for word in capitalised)
        yield OwnTerm(entry, Source.GLOSSARY, is_known)


def _shown_terms(text: str) -> Iterator[OwnTerm]:
    """Slides are headings, labels and code, so only a word's inner capitals say anything of its case."""
    joined = {initials.replace("-", "").lower(): initials for initials in _JOINED_INITIALS.findall(text)}
    yield from (OwnTerm(initials, Source.SLIDES) for initials in joined.values())
    for term in _terms_in(_JOINED_INITIALS.sub("\n", text), Source.SLIDES, RARE_RANK):
        # A formula has "a-1" and "AB", and writes "TF-IDF" as "tfidf".
        if sum(map(str.isalpha, term.spelling)) > 2 and term.spelling.lower() not in joined:
            yield OwnTerm(term.spelling, term.source, term.spelling[1:] != term.spelling[1:].lower())


def _terms_in(text: str, source: Source, common_rank: int) -> Iterator[OwnTerm]:
    """The likeliest spelling of a word comes before its others."""
    seen = Counter(_spellings(text, source))
    for spelling, case_is_known in sorted(seen, key=lambda form: (not form[1], -seen[form])):
        words = normalise(spelling)
        if not words or len(spelling) > _MAX_LENGTH or _NUMBER.fullmatch(spelling):
            continue
        if is_shaped(spelling) or max(map(rank, words)) > common_rank:
            yield OwnTerm(spelling, source, case_is_known)
            # A talk on "Makefiles" will say "Makefile" too.
            is_titles_plural = source in (Source.TITLE, Source.KEYWORDS) and spelling[-1] == "s"
            if is_titles_plural and common_rank < rank(words[-1][:-1]) < UNRANKED:
                yield OwnTerm(spelling[:-1], source, case_is_known)
    for compound in dict.fromkeys(pattern(_HYPHENATED).findall(text)):
        if _is_technical_compound(compound):
            yield OwnTerm(compound, source, case_is_known=False)


def _is_technical_compound(compound: str) -> bool:
    """Tell whether a hyphenated word is a term as a whole, as "skip-gram" and "k-means" are and "long-term" is not."""
    parts = normalise(compound)
    is_initials = bool(_JOINED_INITIALS.fullmatch(compound))
    return not is_initials and any(len(part) == 1 or rank(part) > _TITLE_RANK for part in parts)


def _spellings(text: str, source: Source) -> Iterator[tuple[str, bool]]:
    """Each word, and whether its capitals are its own rather than those of a heading or a sentence's start."""
    for sentence in re.split(r"\n|(?<=[.:!?])\s", text):
        words = [_POSSESSIVE.sub("", word) for word in _written_words(sentence)]
        is_shouted = len(words) > 1 and sentence.isupper()
        is_heading = len(words) > 1 and not any(word.islower() and len(word) > 3 for word in words)
        for place, word in enumerate(words):
            if word.islower():
                yield word, source is not Source.KEYWORDS and not sentence.islower()
            elif word[1:].islower():
                yield word, source is Source.KEYWORDS or (place > 0 and not is_heading)
            else:
                yield word, not is_shouted


def write_own_terms(path: Path, terms: Iterable[OwnTerm]) -> None:
    rows = ((as_cell(term.spelling), " ".join(term.sources), int(term.case_is_known)) for term in terms)
    write_tsv(path, ("spelling", "sources", "case_is_known"), rows)


def read_own_terms(path: Path) -> list[OwnTerm]:
    terms = []
    for spelling, sources, case_is_known in read_tsv(path):
        first, *later = map(Source, sources.split())
        terms.append(OwnTerm(from_cell(spelling), first, case_is_known == "1", tuple(later)))
    return terms
