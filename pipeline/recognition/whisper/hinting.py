"""Proposing the terms that Whisper writes when it is told the user's glossary, as faster-whisper's `hotwords` does.

It finds foreign names that sound little like their spelling, such as "Haüy". A prompt also makes Whisper drop and
invent words, so its reading is never used as a whole: it only says where a listed term may stand.
"""

from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher

from pipeline.language.current import as_spoken
from pipeline.lexicon.own_terms import Source
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.draft import Draft, Rewording, Unit
from pipeline.recognition.mending.evidence import Alternative
from pipeline.transcript import Word

_MOST_CHARACTERS = 500  # Of the terms in a prompt. Rare names take so many tokens that more might not fit.
_UNSURE = 0.5  # The recogniser's confidence.
_MOST_OLD_UNITS = 4


class HintedReader:
    def __init__(self, biasing: Biasing, title: str) -> None:
        self._speller, self._sounds, self._title = biasing.speller, biasing.sounds, title
        self._glossary = [term.spelling for term in self._speller.user_terms if Source.GLOSSARY in term.sources]

    def prompt(self, draft: Draft, proposed: Iterable[Alternative]) -> str:
        """Return what to tell Whisper before a window, or "" if the window is not worth reading again.

        Of a glossary that is too long for a prompt, it gets the terms that sound like something in the window.
        """
        if not self._glossary or not any(map(self._is_doubtful, draft.units)):
            return ""
        terms = self._glossary
        if len(", ".join(terms)) > _MOST_CHARACTERS:
            nearest = sorted(proposed, key=lambda found: found.evidence["distance"])
            spoken = (as_spoken(found.rewording.text) for found in nearest if not found.veto)
            listed = (self._speller.own_term(words) or self._speller.longer_term(words[-1]) for words in spoken)
            terms = list(dict.fromkeys(term.spelling for term in listed if term and Source.GLOSSARY in term.sources))
            while len(", ".join(terms)) > _MOST_CHARACTERS:
                terms.pop()
        return ", ".join(filter(None, [self._title, *terms])) + "." if terms else ""

    def _is_doubtful(self, unit: Unit) -> bool:
        is_unknown = not all(map(self._speller.words.is_known, unit.spoken))
        return (unit.confidence < _UNSURE or is_unknown) and bool(unit.spoken) and not self._is_listed(unit.spoken)

    def _is_listed(self, words: tuple[str, ...]) -> bool:
        return bool(self._speller.own_term(words) or (len(words) == 1 and self._speller.longer_term(words[0])))

    def rewordings(self, draft: Draft, reading: Sequence[str]) -> Iterator[Rewording]:
        """Yield each listed term of the hinted reading where the first text has other words."""
        hinted = Draft([Word(text, 0, 0, 1) for text in reading])
        old, new = ([unit.spoken for unit in text.units] for text in (draft, hinted))
        for kind, first, end, new_first, new_end in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
            if kind == "replace":
                spans = [(start, stop) for start in range(first, end) for stop in draft.spans(start, _MOST_OLD_UNITS)]
                for text, is_first, is_last in self._terms_in(hinted, new_first, new_end):
                    # A term at an edge of the difference starts or ends there. Otherwise its sound must place it.
                    fitting = [
                        (a, b)
                        for a, b in spans
                        if b <= end and (a == first or not is_first) and (b == end or not is_last)
                    ]
                    options = [Rewording(*span, text) for span in fitting]
                    yield from sorted(options, key=lambda option: self._sounds.distance(draft, option))[:1]

    def _terms_in(self, hinted: Draft, first: int, end: int) -> Iterator[tuple[str, bool, bool]]:
        """Yield the listed terms in some units, each with whether it starts and whether it ends those units."""
        start = first
        while start < end:
            stops = [stop for stop in hinted.spans(start, end - start) if self._is_listed(hinted.spoken(start, stop))]
            if stops:
                yield hinted.text(start, stops[-1]), start == first, stops[-1] == end
            start = stops[-1] if stops else start + 1
