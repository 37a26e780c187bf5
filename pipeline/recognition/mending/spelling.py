"""How words are written: the user's terms as the user spells them, and other rare words as Wikipedia does."""

from collections.abc import Iterable, Iterator, Mapping

from pipeline.formats.glossary import MAX_TERM_WORDS
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.word_list import WordList
from pipeline.text.own_terms import OwnTerm, as_spoken, is_shaped

_ENDINGS = ("'s", "s")
_ORDINARY = 2e-7  # The frequency in English above which a term in lower case takes a capital to start a sentence.


class Speller:
    def __init__(self, own: Iterable[OwnTerm], known: Mapping[str, str], words: WordList) -> None:
        """`known` gives the articles' spelling of normalised words."""
        self._known, self.words = known, words
        self._own: dict[tuple[str, ...], OwnTerm] = {}
        # A glossary's "Go" or "IT" does not make each "go" and "it" a term. It only keeps them from being changed.
        self._everyday: set[tuple[str, ...]] = set()
        for term in own:
            if len(term.words) > 1 or self._is_distinct(term):
                self._own.setdefault(term.words, term)
            else:
                self._everyday.add(term.words)

    def _is_distinct(self, term: OwnTerm) -> bool:
        return is_shaped(term.spelling) or any(map(self.words.is_uncommon, term.words))

    def own_term(self, spoken: tuple[str, ...]) -> tuple[OwnTerm, str] | None:
        """The user's term that these words are, and the ending that they add to it."""
        if spoken in self._own:
            return self._own[spoken], ""
        for ending in _ENDINGS if spoken else ():
            stem = (*spoken[:-1], spoken[-1].removesuffix(ending))
            # "GDBs" is a form of "GDB", but "news" is not one of a term "NEW".
            if stem in self._own and (ending == "'s" or self.words.is_uncommon(spoken[-1])):
                return self._own[stem], ending
        return None

    def occurrences(self, draft: Draft) -> Iterator[tuple[int, int]]:
        """The first and end units of each place where the draft has one of the user's terms, longest first."""
        for first in range(len(draft.units)):
            for end in reversed(list(draft.spans(first, MAX_TERM_WORDS))):
                spoken = draft.spoken(first, end)
                if self.own_term(spoken) or spoken in self._everyday:
                    yield first, end

    def spelled(self, draft: Draft, rewording: Rewording) -> Rewording:
        """The same words in their best spelling, with a capital if they start a sentence."""
        text = self._own_spelling(rewording.text) or " ".join(map(self._known_spelling, rewording.text.split()))
        opening = text.split()[0]
        is_special = self.own_term(as_spoken(text)) and self.words.probs(opening)[1] < _ORDINARY
        needs_capital = draft.starts_sentence(rewording.first) and draft.units[rewording.first].core[:1].isupper()
        if needs_capital and opening.islower() and not is_special:
            text = text[0].upper() + text[1:]
        return Rewording(rewording.first, rewording.end, text)

    def respellings(self, draft: Draft) -> Iterator[Rewording]:
        """Where the draft has the very words of a term, but writes them otherwise: "Qemu", "ext 4", "C sharp"."""
        done = 0
        for first, end in self.occurrences(draft):
            old, found = draft.text(first, end), self.own_term(draft.spoken(first, end))
            if first < done or not found or not self._is_distinct(found[0]) or ", " in old:
                continue
            done = end
            new = self.spelled(draft, Rewording(first, end, old))
            keeps_digits = any(map(str.isdigit, new.text)) or not any(map(str.isdigit, old))
            if new.text != old and keeps_digits and (found[0].case_is_known or old.islower()):
                yield new

    def _own_spelling(self, text: str) -> str | None:
        if not (found := self.own_term(as_spoken(text))):
            return None
        term, ending = found
        if term.case_is_known:
            return term.spelling + ending
        # Then the articles know best, and after them Whisper.
        as_given = text if text.lower() == (term.spelling + ending).lower() else term.spelling + ending
        return " ".join(map(self._known_spelling, as_given.split()))

    def _known_spelling(self, word: str) -> str:
        stem = word.lower().removesuffix("'s")
        return self._known[stem] + word[len(stem) :] if stem in self._known and self.words.is_uncommon(stem) else word
