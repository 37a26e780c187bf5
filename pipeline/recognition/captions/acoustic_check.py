"""Terms that captions may have wrong, checked against the sound by pocketsphinx."""

from pathlib import Path

from pipeline.language.accents import fold
from pipeline.language.current import as_spoken, language
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import Alternative, pruning_score
from pipeline.recognition.sphinx.forced_alignment import ForcedAligner
from pipeline.transcript import Segment

_HOPELESS = 4.0  # A pruning_score by the text alone, under which the sound is not consulted.
_NATS_FOR_ONE = 10.0  # Frames overlap, so their scores count the same evidence many times.
_MOST_EVIDENCE = 10.0
_MARGIN = 0.05  # Seconds.


class SoundCheck:
    def __init__(self, wav: Path, biasing: Biasing) -> None:
        self._finder, self._words = CandidateFinder(biasing), biasing.model.words
        self._aligner = ForcedAligner(wav, {"a": ["AH"]}, comparable=True)

    def review(self, window: Segment) -> list[Alternative]:
        draft = Draft(window.words)
        evidence = self._finder.candidates(draft)
        totals: dict[tuple[int, int, str], float | None] = {}

        def total(first: int, end: int, text: str) -> float | None:
            if (first, end, text) not in totals:
                totals[first, end, text] = self._total(draft, Rewording(first, end, text))
            return totals[first, end, text]

        found = []
        hopeful = (r for r, own in evidence.items() if own["is_uncommon"] and pruning_score(own) > _HOPELESS)
        for rewording in (r for r in hopeful if self._can_judge(draft, r)):
            span = rewording.first, rewording.end
            old, new = total(*span, draft.text(*span)), total(*span, rewording.text)
            gain = 0 if old is None else -_MOST_EVIDENCE if new is None else (new - old) / _NATS_FOR_ONE
            evidence[rewording]["audio"] = max(min(gain, _MOST_EVIDENCE), -_MOST_EVIDENCE)
            found.append(self._finder.alternative(window.start, draft, rewording, evidence[rewording]))
        return found

    def _can_judge(self, draft: Draft, rewording: Rewording) -> bool:
        """With no models of the language's sounds and sentences, nothing shows that a real word is wrong."""
        old, new = draft.spoken(rewording.first, rewording.end), as_spoken(rewording.text)
        loses_real_word = fold("".join(old)) != fold("".join(new)) and any(map(self._words.is_known, {*old} - {*new}))
        return language().has_sphinx_models or not loses_real_word

    def _total(self, draft: Draft, rewording: Rewording) -> float | None:
        """With the word on each side, so that the edges can move."""
        units = draft.units
        first, last = units[max(rewording.first - 1, 0)].word, units[min(rewording.end, len(units) - 1)].word
        before = [unit.core for unit in units[: rewording.first] if unit.word >= first and unit.spoken]
        after = [unit.core for unit in units[rewording.end :] if unit.word <= last and unit.spoken]
        own = [unit.core for unit in units[rewording.first : rewording.end]]
        is_as_written = rewording.text == draft.text(rewording.first, rewording.end)
        names = []
        for text in (*before, *(own if is_as_written else [rewording.text]), *after):
            names.append(name := text.encode().hex())
            self._aligner.add(name, self._finder.sounds(text))
        fit = self._aligner.fit(names, draft.words[first].start - _MARGIN, draft.words[last].end + _MARGIN)
        return fit.total if fit else None
