"""A `Scorer` for captions that no Whisper checks: how well pocketsphinx can align other words with the sound."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import Alternative, Evidence
from pipeline.recognition.mending.sounds import Sounds
from pipeline.recognition.sphinx.forced_alignment import ForcedAligner

_NATS_FOR_ONE = 10.0  # Frames overlap, so their scores count the same evidence many times.
_MOST_EVIDENCE = 10.0
_MARGIN = 0.05  # Seconds.


class SoundCheck:
    def __init__(self, wav: Path, sounds: Sounds) -> None:
        self._sounds = sounds
        self._aligner = ForcedAligner(wav, {"a": ["AH"]}, comparable=True)

    def score(self, draft: Draft, alternatives: Sequence[Alternative]) -> list[Evidence]:
        total = cache(lambda rewording: self._total(draft, rewording))
        scores = []
        for found in alternatives:
            old, new = total(Rewording(found.rewording.first, found.rewording.end, found.old)), total(found.rewording)
            gain = 0 if old is None else -_MOST_EVIDENCE if new is None else (new - old) / _NATS_FOR_ONE
            scores.append({"audio": max(min(gain, _MOST_EVIDENCE), -_MOST_EVIDENCE)})
        return scores

    def _total(self, draft: Draft, rewording: Rewording) -> float | None:
        """Return the alignment score, with the word on each side, so that the edges can move."""
        units = draft.units
        first, last = units[max(rewording.first - 1, 0)].word, units[min(rewording.end, len(units) - 1)].word
        before = [unit.core for unit in units[: rewording.first] if unit.word >= first and unit.spoken]
        after = [unit.core for unit in units[rewording.end :] if unit.word <= last and unit.spoken]
        own = [unit.core for unit in units[rewording.first : rewording.end]]
        is_as_written = rewording.text == draft.text(rewording.first, rewording.end)
        names = []
        for text in (*before, *(own if is_as_written else [rewording.text]), *after):
            names.append(name := text.encode().hex())
            self._aligner.add(name, self._sounds.of_text(text))
        fit = self._aligner.fit(names, draft.words[first].start - _MARGIN, draft.words[last].end + _MARGIN)
        return fit.total if fit else None
