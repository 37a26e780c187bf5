"""Collecting the user terms: those of a glossary, the title, the keywords, lecture notes and a video's slides.

Every entry of a glossary is a term. The other sources are running text, from which only rare or unusually written words
are taken.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple

from pipeline.language.current import as_spoken, language, normalise, pattern, rank
from pipeline.language.frequencies import RARE_RANK, UNRANKED
from pipeline.storage.tsv import as_cell, from_cell, read_tsv, write_tsv

# A word of the title or keywords is a term if it is rarer than this frequency rank. The bar is lower than for other
# texts, because every such word is likely to be said.
_TITLE_TERM_RANK = 5000
_MAX_TERM_CHARACTERS = 40
# A glossary's capitals count as deliberate if more than this share of its entries are in lower case.
_MIN_LOWER_CASE_SHARE = 0.2
_CAPITALISED_PATTERN = r"[A-Z][a-z]+(?:'s)?"
# A word is letters and digits, joined as in "Node.js", "x86_64", "O'Neill" or "COVID-19", or ending like "C++" or "C#".
_WORD_PATTERN = r"[^\W_]+(?:(?:[_'’]|\.(?=[a-z\d])|-(?=\d))[^\W_]+)*(?:\+\+|#)?"
_HYPHENATED_PATTERN = r"(?<![\w-])[A-Za-z]+-[A-Za-z]{3,}(?![\w-])"
_POSSESSIVE_ENDING = re.compile(r"['’]s$")
_ELIDED_PREFIX = re.compile(r"^(?:[a-z]{1,4}|[A-Z](?=.[^A-Z]))['’](?=\w\w)")
_NUMBER = re.compile(r"[\d._-]+(?:st|nd|rd|th|s)?", re.IGNORECASE)
_HYPHENATED_INITIALS = re.compile(r"\b[A-Z]{2,5}(?:-[A-Z]{2,5})+\b")  # An example is "TF-IDF".
_TECHNICAL_SHAPE = re.compile(r"[a-z][A-Z]|[A-Za-z]-?\d|\d[A-Za-z]|[+#_]")


class Source(StrEnum):
    """Where the user gave a term."""

    GLOSSARY = "glossary"
    TITLE = "title"
    KEYWORDS = "keywords"
    NOTES = "notes"
    SLIDES = "slides"


@dataclass(frozen=True)
class UserTerm:
    """A term that the user gave."""

    spelling: str
    source: Source  # The first source that has it, in the order title, keywords, glossary, notes, slides.
    # This is false if the term's case may be accidental, as for a keyword in lower case or a word that starts a line.
    case_is_known: bool = True
    later_sources: tuple[Source, ...] = ()

    @property
    def sources(self) -> tuple[Source, ...]:
        return self.source, *self.later_sources

    @property
    def words(self) -> tuple[str, ...]:
        """Return the term's normalised words: "C++" gives ("c", "plus", "plus")."""
        return as_spoken(self.spelling)

    @property
    def sets_style(self) -> bool:
        """Tell whether the transcript should copy the term's spacing and hyphens.

        It should not if the term's first source is the slides and its case is unknown, since it may be only a label.
        """
        return self.source is not Source.SLIDES or self.case_is_known


class _WrittenWord(NamedTuple):
    spelling: str
    case_is_known: bool


def _written_words(text: str) -> list[str]:
    """Return a text's words as they are written, without any elided word before them, such as the l' of "l'église"."""
    words = pattern(_WORD_PATTERN).findall(text)
    return [_ELIDED_PREFIX.sub("", word) for word in words] if "'" in language().joins_words else words


def has_special_spelling(spelling: str) -> bool:
    """Tell whether a spelling has inner capitals, digits or symbols, and so cannot be an ordinary word."""
    return bool(_TECHNICAL_SHAPE.search(spelling))


def collect_user_terms(
    glossary: Sequence[str], title: str, keywords: str, notes: Iterable[str], slide_text: str = ""
) -> list[UserTerm]:
    """Return each user term once, with all its sources. Those of the title and keywords come first.

    A term takes its spelling from the glossary, or else from the first source in which its case is known.
    """
    candidates = [
        *_terms_in_text(title, Source.TITLE, _TITLE_TERM_RANK),
        *_terms_in_text(keywords, Source.KEYWORDS, _TITLE_TERM_RANK),
        *_glossary_terms(glossary),
        *_terms_in_text("\n".join(notes), Source.NOTES, RARE_RANK),
        *_slide_terms(slide_text),
    ]
    terms: dict[str, UserTerm] = {}
    for candidate in candidates:
        key = candidate.spelling.casefold()
        term = terms.get(key, candidate)
        if candidate.source not in term.sources:
            term = replace(term, later_sources=(*term.later_sources, candidate.source))
        if candidate.source is Source.GLOSSARY or (candidate.case_is_known and not term.case_is_known):
            already_known = term.case_is_known and term.spelling == candidate.spelling
            term = replace(term, spelling=candidate.spelling, case_is_known=candidate.case_is_known or already_known)
        terms[key] = term
    return list(terms.values())


def _glossary_terms(glossary: Sequence[str]) -> Iterator[UserTerm]:
    """Yield each entry as a term, judging whether its capitals are deliberate.

    Many people capitalise every entry, or every word of every entry. If a glossary has lower-case entries, its writer
    does not have that habit.
    """
    lower_case_entries = sum(
        bool(entry.islower() and pattern(r"[a-z][\x00-\x7fa-z]*").fullmatch(entry)) for entry in glossary
    )
    writer_minds_case = lower_case_entries > _MIN_LOWER_CASE_SHARE * len(glossary)
    for entry in glossary:
        words = _written_words(language().plain(entry))
        capitalised = [word for word in words if pattern(_CAPITALISED_PATTERN).fullmatch(word)]
        if not language().knows_case:
            # This language has no list of names to check the entry against, and the glossary alone is unreliable: a
            # German noun may lack its capital, and a Spanish noun may have gained one.
            case_is_known = False
        elif writer_minds_case or (lower_case_entries and len(capitalised) > 1):
            # This writer does not capitalise every word, so only a first capital on an ordinary word is doubtful.
            has_only_first_capital = len(capitalised) == 1 and entry.startswith(capitalised[0])
            case_is_known = not (has_only_first_capital and language().is_ordinary(capitalised[0].lower()))
        else:
            case_is_known = all(language().is_name(word.lower()) for word in capitalised)
        yield UserTerm(entry, Source.GLOSSARY, case_is_known)


def _slide_terms(text: str) -> Iterator[UserTerm]:
    """Yield the terms in the text of slides.

    Slides hold headings, labels and code, so a word's case is trusted only if it has a capital after its first letter.
    """
    initials_by_letters = {
        initials.replace("-", "").lower(): initials for initials in _HYPHENATED_INITIALS.findall(text)
    }
    yield from (UserTerm(initials, Source.SLIDES) for initials in initials_by_letters.values())
    for term in _terms_in_text(_HYPHENATED_INITIALS.sub("\n", text), Source.SLIDES, RARE_RANK):
        spelling = term.spelling
        # Formulas are a source of false terms: they have "a-1" and "AB", and write "TF-IDF" as "tfidf".
        if sum(map(str.isalpha, spelling)) > 2 and spelling.lower() not in initials_by_letters:
            yield UserTerm(spelling, term.source, case_is_known=spelling[1:] != spelling[1:].lower())


def _terms_in_text(text: str, source: Source, common_rank: int) -> Iterator[UserTerm]:
    """Yield a text's words that are rarer than `common_rank` or have a technical shape, and its technical compounds.

    A technical shape is one that `has_special_spelling` accepts. If a word is written in several ways, its most
    trustworthy spelling comes first.
    """
    counts = Counter(_words_with_case(text, source))
    for spelling, case_is_known in sorted(counts, key=lambda word: (not word.case_is_known, -counts[word])):
        words = normalise(spelling)
        if not words or len(spelling) > _MAX_TERM_CHARACTERS or _NUMBER.fullmatch(spelling):
            continue
        if has_special_spelling(spelling) or max(map(rank, words)) > common_rank:
            yield UserTerm(spelling, source, case_is_known)
            # A talk on "Makefiles" will say "Makefile" too.
            may_be_plural_topic = source in (Source.TITLE, Source.KEYWORDS) and spelling[-1] == "s"
            if may_be_plural_topic and common_rank < rank(words[-1][:-1]) < UNRANKED:
                yield UserTerm(spelling[:-1], source, case_is_known)
    for compound in dict.fromkeys(pattern(_HYPHENATED_PATTERN).findall(text)):
        if _is_technical_compound(compound):
            yield UserTerm(compound, source, case_is_known=False)


def _is_technical_compound(compound: str) -> bool:
    """Tell whether a hyphenated word is a term as a whole, as "skip-gram" and "k-means" are and "long-term" is not."""
    parts = normalise(compound)
    is_initials = bool(_HYPHENATED_INITIALS.fullmatch(compound))
    return not is_initials and any(len(part) == 1 or rank(part) > _TITLE_TERM_RANK for part in parts)


def _words_with_case(text: str, source: Source) -> Iterator[_WrittenWord]:
    """Yield each word of a text, and whether its case is deliberate.

    A capital is not deliberate if the word has it only by being in a heading or at the start of a sentence.
    """
    for sentence in re.split(r"\n|(?<=[.:!?])\s", text):
        words = [_POSSESSIVE_ENDING.sub("", word) for word in _written_words(sentence)]
        is_all_capitals = len(words) > 1 and sentence.isupper()
        is_heading = len(words) > 1 and not any(word.islower() and len(word) > 3 for word in words)
        for position, word in enumerate(words):
            if word.islower():
                case_is_known = source is not Source.KEYWORDS and not sentence.islower()
            elif word[1:].islower():
                case_is_known = source is Source.KEYWORDS or (position > 0 and not is_heading)
            else:
                case_is_known = not is_all_capitals
            yield _WrittenWord(word, case_is_known)


def write_user_terms(path: Path, terms: Iterable[UserTerm]) -> None:
    rows = ((as_cell(term.spelling), " ".join(term.sources), int(term.case_is_known)) for term in terms)
    write_tsv(path, ("spelling", "sources", "case_is_known"), rows)


def read_user_terms(path: Path) -> list[UserTerm]:
    terms = []
    for spelling, sources, case_is_known in read_tsv(path):
        first_source, *later_sources = map(Source, sources.split())
        terms.append(UserTerm(from_cell(spelling), first_source, case_is_known == "1", tuple(later_sources)))
    return terms
