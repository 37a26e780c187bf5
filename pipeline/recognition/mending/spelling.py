"""How words are written: user terms as the user spells them, and other rare words as Wikipedia does."""

import re
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from pipeline.formats.glossary import MAX_TERM_WORDS
from pipeline.language.accents import fold
from pipeline.language.current import as_spoken, bases, frequency, language, pattern
from pipeline.language.greek import spell_greek
from pipeline.language.inflection import inflected
from pipeline.lexicon.user_terms import UserTerm, has_special_spelling
from pipeline.recognition.mending.draft import Draft, Rewording, Span
from pipeline.recognition.mending.word_list import WordList

# A user term in lower case that is rarer than this may be a command, such as "rsync", and never takes a capital.
_MAX_COMMAND_FREQUENCY = 2e-7
_MAX_NAME_FREQUENCY = 1e-6
_SILENT_EDGES = re.compile(r"^[._*#]+|[._*]+$|\(\)$")  # Nobody pronounces the marks of ".gitignore" or "malloc()".
_WORD_PATTERN = r"[^\W_]+(?:'s)?"


class _NameInTerm(NamedTuple):
    """A rare name that is one word of a longer user term, such as a surname."""

    spelling: str
    term: UserTerm


class Speller:
    """Recognises the user terms among normalised words, and chooses the capitals, accents and hyphens of new words."""

    def __init__(self, user_terms: Iterable[UserTerm], usual_spellings: Mapping[str, str], words: WordList) -> None:
        """`usual_spellings` gives the written form of normalised words."""
        self.words = words
        self.user_terms = list(user_terms)
        self._usual_spellings = usual_spellings
        self._names = {
            as_spoken(name)[0]: _NameInTerm(name, term) for term in self.user_terms for name in _rare_names_in(term)
        }
        self._term_by_words: dict[tuple[str, ...], UserTerm] = {}
        self._term_by_base: dict[tuple[str, ...], UserTerm] = {}  # Each key ends with a base form of the last word.
        # "Go" or "IT" in a glossary does not make each "go" and "it" a term. It only protects them from changes.
        self._everyday_terms: set[tuple[str, ...]] = set()
        for term in self.user_terms:
            spoken = term.words
            *leading_words, last_word = spoken
            if not leading_words and not self._is_distinctive(term):
                self._everyday_terms.add(spoken)
                continue
            self._term_by_words.setdefault(spoken, term)
            # Only an ending in lower case can be an inflection: the S of "HTTPS" is no plural.
            may_be_inflected = _audible_spelling(term).endswith(last_word[-1])
            for base in bases(last_word) if may_be_inflected else [last_word]:
                self._term_by_base.setdefault((*leading_words, base), term)

    def _is_distinctive(self, term: UserTerm) -> bool:
        """Tell whether a term's shape or rarity sets it apart from everyday words."""
        return has_special_spelling(_audible_spelling(term)) or any(map(self.words.is_uncommon, term.words))

    def user_term(self, spoken: tuple[str, ...]) -> UserTerm | None:
        """Return the user term that matches some normalised words, in any of its inflections, or None."""
        if not spoken or spoken in self._term_by_words:
            return self._term_by_words.get(spoken)
        *leading_words, last_word = spoken
        # "GDBs" is an inflection of "GDB", but the common word "news" is not an inflection of a term "NEW".
        if not leading_words and not last_word.endswith("'s") and not self.words.is_uncommon(last_word):
            return None
        # An ending may bring an accent, as in "Zellsäfte", so the base forms are also tried without accents.
        for base in (*bases(last_word), *map(fold, bases(last_word)[1:])):
            if term := self._term_by_base.get((*leading_words, base)):
                return term
        return None

    def longer_term(self, word: str) -> UserTerm | None:
        """Return the user term of several words that has this rare name as one of them, or None."""
        return next((self._names[base].term for base in bases(word) if base in self._names), None)

    def terms_inside(self, word: str) -> list[str]:
        """Return the one-word user terms, normalised, that a compound word is built on."""
        parts = (word[first:end] for first in range(len(word)) for end in range(first + 1, len(word) + 1))
        return [part for part in parts if (part,) in self._term_by_words and language().is_built_on(word, part)]

    def written_forms(self, term: UserTerm) -> list[str]:
        """Return a term's spelling, those of its inflections that the word list has, and the rare names in it."""
        spelling = _audible_spelling(term)
        *leading_words, last_word = term.words
        inflections = []
        if spelling.lower().endswith(last_word):
            forms = (
                form for form in self.words.family(last_word)[1:] if self.user_term((*leading_words, form)) is term
            )
            inflections = [inflected(spelling, last_word, form) for form in forms]
        return [spelling, *inflections, *_rare_names_in(term)]

    def occurrences(self, draft: Draft) -> Iterator[Span]:
        """Yield each span of a draft that is a user term, in order of position and then longest first."""
        for first in range(len(draft.units)):
            for end in reversed(list(draft.spans(first, MAX_TERM_WORDS))):
                spoken = draft.spoken(first, end)
                if self.user_term(spoken) or spoken in self._everyday_terms:
                    yield first, end

    def spelled(self, draft: Draft, rewording: Rewording) -> Rewording:
        """Return a rewording with its words in their best spelling, and with a capital if they start a sentence."""
        term = self.user_term(as_spoken(rewording.text))
        old_has_capital = draft.units[rewording.first].core[:1].isupper()
        starts_sentence = draft.starts_sentence(rewording.first)
        if term:
            text = self._user_spelling(term, rewording.text, draft.text(rewording.first, rewording.end))
            was_written_as_name = old_has_capital and not starts_sentence
            if was_written_as_name and term.spelling[0].isupper():
                text = text[0].upper() + text[1:]
        else:
            text = " ".join(map(self.usual_spelling, rewording.text.split()))
        first_word = text.split()[0]
        is_command = term and term.spelling[0].islower() and _may_be_a_command(first_word)
        # A capital would change the meaning of a symbol, such as the Greek letter of "β-tubulin".
        has_no_symbol = pattern(r"[\x00-\x7fa-z]+").fullmatch(first_word) and spell_greek(first_word) == first_word
        if starts_sentence and old_has_capital and first_word.islower() and has_no_symbol and not is_command:
            text = text[0].upper() + text[1:]
        return Rewording(rewording.first, rewording.end, text)

    def respellings(self, draft: Draft) -> Iterator[Rewording]:
        """Yield the user's spelling for each span that already has a user term's words: "Qemu", "ext 4", "C sharp".

        The spans do not overlap. The respelling rules in `rules` choose which of them are changed.
        """
        previous_end = 0
        for first, end in self.occurrences(draft):
            old_text, term = draft.text(first, end), self.user_term(draft.spoken(first, end))
            if first >= previous_end and term and self._is_distinctive(term) and ", " not in old_text:
                previous_end = end
                yield self.spelled(draft, Rewording(first, end, old_text))

    def may_be_everyday_words(self, draft: Draft, first: int, end: int) -> bool:
        """Tell whether a span is in lower case, and each of its words is common or usually in lower case."""
        text = draft.text(first, end)
        if draft.starts_sentence(first):
            text = text[0].lower() + text[1:]
        return all(
            word.islower() and (self._usual_spellings.get(word) == word or not self.words.is_uncommon(word))
            for word in pattern(_WORD_PATTERN).findall(text)
        )

    def _user_spelling(self, term: UserTerm, new_text: str, old_text: str) -> str:
        """Return a user term's spelling, in the inflection that `new_text` has.

        Where the user's capitals cannot be trusted, the case is copied from `old_text`, the text being replaced.
        """
        spelling = _audible_spelling(term)
        last_word, wanted_form = term.words[-1], as_spoken(new_text)[-1]
        if not term.sets_style and old_text.islower() and "".join(as_spoken(old_text)) == "".join(term.words):
            spelling = spelling.lower()
        if not term.case_is_known:
            recognised = _recognised_cases(old_text)
            if wanted_form in recognised:
                recognised.setdefault(last_word, inflected(recognised[wanted_form], wanted_form, last_word))
            spelling = pattern(_WORD_PATTERN).sub(lambda match: self._likeliest_case(match[0], recognised), spelling)
        if wanted_form.startswith(last_word) or spelling.lower().endswith(last_word):
            return inflected(spelling, last_word, wanted_form)
        return new_text

    def _likeliest_case(self, word: str, recognised: Mapping[str, str]) -> str:
        """Return a word as it is if it has inner capitals, else in the recogniser's case, else in its usual case."""
        if word[1:] != word[1:].lower():
            return word
        return recognised.get(word.lower()) or self.usual_spelling(word)

    def usual_spelling(self, word: str) -> str:
        """Return a word with the capitals and accents that it has in a user term or the articles, or else unchanged."""
        lowered = word.lower()
        for base in bases(lowered):
            if base in self._names and lowered.startswith(base):
                return self._names[base].spelling + lowered.removeprefix(base)
            if base in self._usual_spellings and self._usual_spellings[base].lower() == base:
                return inflected(self._usual_spellings[base], base, lowered)
        return self._usual_spellings.get(lowered, word)


def differ_only_in_marks(text: str, other: str) -> bool:
    """Tell whether two spellings differ at most in silent marks, the kind of apostrophe, or a hyphen for a space."""

    def plain(spelling: str) -> str:
        return _SILENT_EDGES.sub("", spelling).replace("-", " ").replace("’", "'")

    return plain(text) == plain(other)


def _recognised_cases(text: str) -> dict[str, str]:
    """Return the words of a recognised text whose case is worth copying, by their lower-case form.

    A word in lower case is left out if the language already knows the case of most words (`knows_case`). Each word is
    also entered without its last letter, so that "APIs" shows the case of "API".
    """
    words = (word for word in pattern(_WORD_PATTERN).findall(text) if not (word.islower() and language().knows_case))
    return {form.lower(): form for word in words for form in (word[:-1], word)}


def _rare_names_in(term: UserTerm) -> list[str]:
    """Return the rare names in a term of several words, since a surname is often said alone."""
    parts = _audible_spelling(term).split()
    if len(parts) <= 1:
        return []
    names = (part for part in parts if part.isalpha() and part.istitle() and len(as_spoken(part)) == 1)
    return [name for name in names if _is_rare_name(as_spoken(name)[0])]


def _is_rare_name(word: str) -> bool:
    return frequency(word) < _MAX_NAME_FREQUENCY and not language().is_ordinary(word)


def _may_be_a_command(word: str) -> bool:
    return language().knows_case and frequency(word) < _MAX_COMMAND_FREQUENCY


def _audible_spelling(term: UserTerm) -> str:
    """Return a term's spelling without the silent marks at its edges."""
    return _SILENT_EDGES.sub("", term.spelling)
