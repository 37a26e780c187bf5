"""Finding the speech for which a finished transcript has no words, so that the user can be told."""

import numpy as np
import numpy.typing as npt

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.viterbi import runs_of
from pipeline.recognition.whisper.coverage import spoken_letters
from pipeline.transcript import Transcript

# A word accounts for at most this time for each letter, plus one hesitation. If a word is timed as longer than that,
# its earlier part counts as untranscribed.
_MAX_SECONDS_PER_LETTER, _HESITATION_SECONDS = 0.15, 1.0
_MIN_SPEECH_SECONDS = 2.0  # A shorter stretch is usually a hesitation, a laugh or a false start.


def untranscribed(transcript: Transcript, is_speech: npt.NDArray[np.bool_]) -> list[tuple[float, float]]:
    """Return the start and end, in seconds, of each stretch of speech that no word of the transcript covers.

    `is_speech` has a value for each 10 ms frame.
    """
    has_text = np.zeros(len(is_speech), bool)
    for word in (word for segment in transcript.segments for word in segment.words):
        start = max(word.start, word.end - _HESITATION_SECONDS - _MAX_SECONDS_PER_LETTER * spoken_letters(word.word))
        has_text[round(start * FRAME_RATE) : round(word.end * FRAME_RATE) + 1] = True
    stretches = []
    for first, end, is_covered in runs_of(has_text):
        frames = first + np.flatnonzero(is_speech[first:end])
        if not is_covered and len(frames) >= _MIN_SPEECH_SECONDS * FRAME_RATE:
            stretches.append((frames[0].item() / FRAME_RATE, (frames[-1].item() + 1) / FRAME_RATE))
    return stretches
