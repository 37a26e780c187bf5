"""Checking that Whisper's text accounts for the speech in its window, and finding when each word is really spoken.

Times are frames of 10 ms from the start of the window. `voiced` says which frames hold speech. A gap is speech that the
text does not account for.
"""

import math
import unicodedata
import zlib
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.viterbi import runs_of
from pipeline.language.current import normalise
from pipeline.recognition.whisper.model import AlignedWord
from pipeline.transcript import Word

Span = tuple[int, int]  # The first frame, and the frame after the last.

_FRAMES_PER_LETTER = 8  # This is an unhurried pace of speech.
_MIN_FRAMES_PER_LETTER = 2
_MAX_CRAMMED_SHARE = 0.25  # Even a good alignment gives a few words too little time, so this share is tolerated.
_MAX_SPARE_FRAMES = 170  # A hesitation may add this many frames of speech to a word. Any more is a gap.
_MIN_PAUSE_FRAMES = 20
_MAX_COMPRESSION_RATIO = 2.4  # A text counts as repetitive if zlib shrinks it by more than this factor.


def spoken_letters(word: str) -> int:
    """Return a word's spoken length in letters. A number counts as if spelt out, and a CJK character as two."""
    syllables = sum(char.isalpha() and unicodedata.east_asian_width(char) == "W" for char in word)
    return max(len("".join(normalise(word))), sum(map(str.isalnum, word))) + syllables


def largest_uncovered_span(words: Sequence[AlignedWord], voiced: NDArray[np.bool_]) -> Span | None:
    """Return the span with the most speech that its text cannot account for, or None if there is no such gap.

    Whisper's alignment adds the time of skipped speech to one word, divides it between two neighbouring words, or
    leaves it after the window's last word. All three kinds of span are checked.
    """
    # Each candidate is (start, end, the frames that its text needs).
    singles = [(word.start, word.end, _FRAMES_PER_LETTER * spoken_letters(word.text)) for word in words]
    singles.append((words[-1].end if words else 0, len(voiced), 0))
    pairs = [(start, end, first + second) for (start, _, first), (_, end, second) in pairwise(singles)]
    for spans in filter(None, (singles, pairs)):  # Single words come first, since they locate a gap more exactly.
        spare, start, end = max((int(voiced[start:end].sum()) - needed, start, end) for start, end, needed in spans)
        if spare > _MAX_SPARE_FRAMES:
            return start, end
    return None


def is_said_first(word: AlignedWord, voiced: NDArray[np.bool_]) -> bool:
    """Tell whether a word whose span includes a gap is spoken before that gap, and not after it."""
    spare = int(voiced[word.start : word.letters_end].sum()) - _FRAMES_PER_LETTER * spoken_letters(word.text)
    return spare < _MAX_SPARE_FRAMES / 2


def _repeats_itself(words: Iterable[str]) -> bool:
    text = " ".join(words).lower().encode()
    return len(text) > _MAX_COMPRESSION_RATIO * len(zlib.compress(text))


def is_crammed(words: Sequence[AlignedWord]) -> bool:
    """Tell whether too many of the words are aligned to less time than it takes to say them."""
    crammed = sum(word.end - word.start < _MIN_FRAMES_PER_LETTER * spoken_letters(word.text) for word in words)
    return crammed > _MAX_CRAMMED_SHARE * len(words)


def is_loop(words: Sequence[AlignedWord]) -> bool:
    """Tell whether a text is a repetition loop, of its words or of the syllables inside one word.

    Repetition alone is not enough, since a speaker may repeat a sentence. The text must also be too long for its time.
    """
    stretches = [words, *([word] for word in words)]
    return any(is_crammed(stretch) and _repeats_itself(word.text for word in stretch) for stretch in stretches)


def to_timed_words(words: Sequence[AlignedWord], voiced: NDArray[np.bool_]) -> list[Word]:
    """Return the words without the pauses around them, with times in seconds from the start of the window."""
    timed_words = []
    for word in words:
        start, end = (frame / FRAME_RATE for frame in _spoken_span(word, voiced))
        timed_words.append(Word(word.text, start, end, round(math.exp(word.log_prob), 3)))
    return timed_words


def _spoken_span(word: AlignedWord, voiced: NDArray[np.bool_]) -> Span:
    """Return the frames in which a word is spoken: the best of the stretches of speech inside its aligned span."""
    usual_frames = _FRAMES_PER_LETTER * max(spoken_letters(word.text), 2)
    runs = runs_of(voiced[word.start : word.end])
    bursts = [(word.start + onset, word.start + offset) for onset, offset, is_voiced in runs if is_voiced]
    if not bursts:
        return max(word.start, word.letters_end - usual_frames), word.letters_end
    stretches = [[bursts[0]]]
    for burst in bursts[1:]:
        if burst[0] - stretches[-1][-1][1] >= _MIN_PAUSE_FRAMES:
            stretches.append([])
        stretches[-1].append(burst)

    def fit(stretch: list[Span]) -> tuple[int, int]:
        """Rank a stretch by its speech near the end of the word's letters, and then by its speech before that point.

        Whisper's alignment is most reliable at the end of a word, and includes any earlier sound in the word's span.
        """
        near_the_end = sum(
            max(0, min(offset, word.letters_end) - max(onset, word.letters_end - 2 * usual_frames))
            for onset, offset in stretch
        )
        return near_the_end, sum(offset - onset for onset, offset in stretch if onset < word.letters_end)

    best_stretch = max(stretches, key=fit)
    start, end = best_stretch[0][0], best_stretch[-1][1]
    if start - word.start >= _MIN_PAUSE_FRAMES:  # What comes first after a pause may be a breath.
        start = max(
            (onset for onset, _ in best_stretch if min(end, word.letters_end) - onset >= usual_frames), default=start
        )
    return start, end
