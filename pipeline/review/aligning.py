"""Finding in a lecture's sound the words that a person has added to a cue."""

from collections.abc import Sequence

from pipeline.language.current import language
from pipeline.language.phones import Pronounce
from pipeline.recognition.captions.timing import sounds_of, timed_words
from pipeline.recognition.sphinx.forced_alignment import ForcedAligner
from pipeline.results.folder import LectureFolder
from pipeline.transcript import Word

# The least score of an alignment that is believed, in nats a frame. The acoustic model knows only English sounds, so
# the right words of another language score lower. `benchmarks.review.added_words` measures the result.
_LEAST_SCORE, _LEAST_FOREIGN_SCORE = -4.5, -6.0


class LectureAligner:
    """An `Align` for one lecture, in the current language. It opens the sound only when it is called."""

    def __init__(self, lecture: LectureFolder, pronounce: Pronounce) -> None:
        self._lecture, self._pronounce = lecture, pronounce

    def __call__(self, texts: Sequence[str], start: float, end: float) -> list[Word] | None:
        if not (wav := self._lecture.playable_sound()):
            return None
        timed = timed_words(ForcedAligner(wav, sounds_of([texts], self._pronounce)), texts, start, end)
        least = _LEAST_SCORE if language().has_sphinx_models else _LEAST_FOREIGN_SCORE
        return timed.words if timed.score >= least else None
