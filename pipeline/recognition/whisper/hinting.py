"""Proposing the terms that Whisper writes when prompted with the user's glossary, like faster-whisper's `hotwords`.

This finds foreign names that sound little like their spelling, such as "Haüy". A prompt also makes Whisper drop and
invent words, so the prompted hypothesis is never used as a whole: it only shows where one of the user's terms may be.
"""

from collections.abc import Iterable, Iterator, Sequence
from difflib import SequenceMatcher

from pipeline.language.current import as_spoken
from pipeline.lexicon.user_terms import Source
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.draft import Draft, Rewording, Unit
from pipeline.recognition.mending.evidence import Alternative
from pipeline.transcript import Word

# This limits the prompt's list of terms. Rare names take many tokens each, so a longer list might not fit.
_MAX_PROMPT_CHARACTERS = 500
_LOW_CONFIDENCE = 0.5  # A word with less confidence than this makes its window worth decoding again.
_MAX_REPLACED_UNITS = 4


class GlossaryPrompter:
    """The two halves of a prompted decoding: choosing the prompt, and turning the result into rewordings."""

    def __init__(self, biasing: Biasing, title: str) -> None:
        self._speller, self._sounds, self._title = biasing.speller, biasing.sounds, title
        self._glossary = [term.spelling for term in self._speller.user_terms if Source.GLOSSARY in term.sources]

    def prompt(self, draft: Draft, proposed: Iterable[Alternative]) -> str:
        """Return the prompt for a window, or "" if the window is not worth decoding again.

        If the glossary is too long for a prompt, only its terms among the `proposed` alternatives are included, the
        closest in sound first.
        """
        if not self._glossary or not any(map(self._is_doubtful, draft.units)):
            return ""
        terms = self._glossary
        if len(", ".join(terms)) > _MAX_PROMPT_CHARACTERS:
            nearest = sorted(proposed, key=lambda alternative: alternative.evidence["distance"])
            spoken = (as_spoken(alternative.rewording.text) for alternative in nearest if not alternative.veto)
            user_terms = (self._speller.user_term(words) or self._speller.longer_term(words[-1]) for words in spoken)
            terms = list(
                dict.fromkeys(term.spelling for term in user_terms if term and Source.GLOSSARY in term.sources)
            )
            while len(", ".join(terms)) > _MAX_PROMPT_CHARACTERS:
                terms.pop()
        return ", ".join(filter(None, [self._title, *terms])) + "." if terms else ""

    def _is_doubtful(self, unit: Unit) -> bool:
        """Tell whether a unit has low confidence or an unknown word, and is not already one of the user's terms."""
        is_unknown = not all(map(self._speller.words.is_known, unit.spoken))
        return (
            (unit.confidence < _LOW_CONFIDENCE or is_unknown)
            and bool(unit.spoken)
            and not self._is_user_term(unit.spoken)
        )

    def _is_user_term(self, words: tuple[str, ...]) -> bool:
        return bool(self._speller.user_term(words) or (len(words) == 1 and self._speller.longer_term(words[0])))

    def rewordings(self, draft: Draft, prompted_words: Sequence[str]) -> Iterator[Rewording]:
        """Yield a rewording for each of the user's terms that the prompted hypothesis has in place of other words."""
        hinted = Draft([Word(text, 0, 0, 1) for text in prompted_words])
        old, new = ([unit.spoken for unit in text.units] for text in (draft, hinted))
        for kind, first, end, new_first, new_end in SequenceMatcher(None, old, new, autojunk=False).get_opcodes():
            if kind == "replace":
                spans = [
                    (start, stop) for start in range(first, end) for stop in draft.spans(start, _MAX_REPLACED_UNITS)
                ]
                for text, is_first, is_last in self._terms_in(hinted, new_first, new_end):
                    # A term at an edge of the differing stretch must start or end at that edge. Of the spans that
                    # remain, the one that sounds most like the term is chosen.
                    fitting = [
                        (span_start, span_end)
                        for span_start, span_end in spans
                        if span_end <= end
                        and (span_start == first or not is_first)
                        and (span_end == end or not is_last)
                    ]
                    options = [Rewording(*span, text) for span in fitting]
                    yield from sorted(options, key=lambda option: self._sounds.distance(draft, option))[:1]

    def _terms_in(self, hinted: Draft, first: int, end: int) -> Iterator[tuple[str, bool, bool]]:
        """Yield the user's terms among the units from `first` up to `end`.

        Each comes with two flags: whether it starts at `first`, and whether it ends at `end`.
        """
        start = first
        while start < end:
            stops = [
                stop for stop in hinted.spans(start, end - start) if self._is_user_term(hinted.spoken(start, stop))
            ]
            if stops:
                yield hinted.text(start, stops[-1]), start == first, stops[-1] == end
            start = stops[-1] if stops else start + 1
