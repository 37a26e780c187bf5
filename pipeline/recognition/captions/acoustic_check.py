"""A `Scorer` that judges corrections to captions without Whisper, by how well pocketsphinx aligns the new words."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

from pipeline.recognition.mending.draft import Draft, Rewording, WindowDraft
from pipeline.recognition.mending.evidence import Alternative, Evidence
from pipeline.recognition.mending.sounds import Sounds
from pipeline.recognition.sphinx.forced_alignment import ForcedAligner

_ACOUSTIC_SCALE = 10.0  # Alignment scores are divided by this, since overlapping frames count the same evidence again.
_MAX_GAIN = 10.0  # The scaled gain is clipped to this size, in either direction.
_MARGIN_SECONDS = 0.05


class AlignmentScorer:
    """Gives each alternative the score `audio`: the gain in forced-alignment score from the old words to the new."""

    def __init__(self, wav: Path, sounds: Sounds) -> None:
        self._sounds = sounds
        # The aligner starts with a placeholder for a dictionary, and words are added as they are needed.
        self._aligner = ForcedAligner(wav, {"a": ["AH"]}, comparable=True)

    def score(self, window: WindowDraft, alternatives: Sequence[Alternative]) -> list[Evidence]:
        alignment_score = cache(lambda rewording: self._alignment_score(window, rewording))
        scores = []
        for alternative in alternatives:
            rewording = alternative.rewording
            old_score = alignment_score(Rewording(rewording.first, rewording.end, alternative.old))
            new_score = alignment_score(rewording)
            if old_score is None:
                gain = 0.0
            elif new_score is None:
                gain = -_MAX_GAIN
            else:
                gain = (new_score - old_score) / _ACOUSTIC_SCALE
            scores.append({"audio": max(min(gain, _MAX_GAIN), -_MAX_GAIN)})
        return scores

    def _alignment_score(self, draft: Draft, rewording: Rewording) -> float | None:
        """Return the score in nats of aligning a rewording, or None if it cannot be aligned.

        The word on each side is aligned too, so that the rewording's start and end can move.
        """
        units = draft.units
        first_word = units[max(rewording.first - 1, 0)].word
        last_word = units[min(rewording.end, len(units) - 1)].word
        before = [unit.core for unit in units[: rewording.first] if unit.word >= first_word and unit.spoken]
        after = [unit.core for unit in units[rewording.end :] if unit.word <= last_word and unit.spoken]
        # The pronunciations of the original text are stored for each unit (a word, or one part of a joined word), so
        # unchanged text is looked up unit by unit.
        is_unchanged = rewording.text == draft.text(rewording.first, rewording.end)
        middle = [unit.core for unit in units[rewording.first : rewording.end]] if is_unchanged else [rewording.text]
        entries = []
        for text in (*before, *middle, *after):
            entry = text.encode().hex()  # A name in the aligner's dictionary cannot have spaces or brackets.
            self._aligner.add(entry, self._sounds.of_text(text))
            entries.append(entry)
        start = draft.words[first_word].start - _MARGIN_SECONDS
        end = draft.words[last_word].end + _MARGIN_SECONDS
        fit = self._aligner.fit(entries, start, end)
        return fit.total if fit else None
