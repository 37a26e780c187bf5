"""Forced alignment of the words that a person has added to a cue."""

from collections.abc import Sequence

from pipeline.language.current import language
from pipeline.language.phones import Pronounce
from pipeline.recognition.captions.timing import sounds_of, timed_words
from pipeline.recognition.sphinx.forced_alignment import ForcedAligner
from pipeline.results.folder import LectureFolder
from pipeline.transcript import Word

# An alignment needs at least this acoustic score, in nats per frame. The acoustic model knows only English sounds, so
# even the right words score lower in another language. `benchmarks.review.added_words` measures how accurate the
# resulting times are.
_MIN_SCORE, _MIN_FOREIGN_SCORE = -4.5, -6.0


class LectureAligner:
    """An `Align` for one lecture, in the current language. It opens the sound only when it is called."""

    def __init__(self, lecture: LectureFolder, pronounce: Pronounce) -> None:
        self._lecture, self._pronounce = lecture, pronounce

    def __call__(self, texts: Sequence[str], start: float, end: float) -> list[Word] | None:
        if not (wav := self._lecture.playable_sound()):
            return None
        alignment = timed_words(ForcedAligner(wav, sounds_of([texts], self._pronounce)), texts, start, end)
        min_score = _MIN_SCORE if language().has_sphinx_models else _MIN_FOREIGN_SCORE
        return alignment.words if alignment.score >= min_score else None
