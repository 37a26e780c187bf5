"""Whether Whisper's text accounts for the speech in its window, and when each word is really said.

Times are frames of 10 ms from the start of the window. `voiced` says which frames hold speech.
"""

import math
import unicodedata
import zlib
from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.viterbi import runs_of
from pipeline.language.current import normalise
from pipeline.recognition.whisper.model import Aligned
from pipeline.transcript import Word

Span = tuple[int, int]

_FRAMES_PER_LETTER = 8  # At an unhurried pace.
_FEWEST_FRAMES_PER_LETTER = 2
_MOST_CRAMMED = 0.25  # Of the words. A few get too little time in any alignment.
_MOST_SPARE_FRAMES = 170  # A hesitation may add this much speech to a word.
_PAUSE = 20
_MAX_COMPRESSION = 2.4  # Text that compresses better than this repeats itself.


def spoken_letters(word: str) -> int:
    """Return how long a word is to say, in letters. A number counts as its words, and a syllable's sign as two."""
    syllables = sum(char.isalpha() and unicodedata.east_asian_width(char) == "W" for char in word)
    return max(len("".join(normalise(word))), sum(map(str.isalnum, word))) + syllables


def uncovered(words: Sequence[Aligned], voiced: np.ndarray) -> Span | None:
    """The longest stretch of speech that has no text. Whisper's alignment gives it to one word, two, or none."""
    places = [(word.start, word.end, _FRAMES_PER_LETTER * spoken_letters(word.text)) for word in words]
    places.append((words[-1].end if words else 0, len(voiced), 0))
    pairs = [(start, end, first + second) for (start, _, first), (_, end, second) in pairwise(places)]
    for spans in filter(None, (places, pairs)):  # One word says more exactly where to cut.
        spare, start, end = max((int(voiced[start:end].sum()) - needed, start, end) for start, end, needed in spans)
        if spare > _MOST_SPARE_FRAMES:
            return start, end
    return None


def is_said_first(word: Aligned, voiced: np.ndarray) -> bool:
    """Tell whether a word that took a gap's time comes before the gap, and not after it."""
    spare = int(voiced[word.start : word.letters_end].sum()) - _FRAMES_PER_LETTER * spoken_letters(word.text)
    return spare < _MOST_SPARE_FRAMES / 2


def _repeats_itself(words: Iterable[str]) -> bool:
    text = " ".join(words).lower().encode()
    return len(text) > _MAX_COMPRESSION * len(zlib.compress(text))


def is_crammed(words: Sequence[Aligned]) -> bool:
    """Whether there is no time to say them."""
    crammed = sum(word.end - word.start < _FEWEST_FRAMES_PER_LETTER * spoken_letters(word.text) for word in words)
    return crammed > _MOST_CRAMMED * len(words)


def is_loop(words: Sequence[Aligned]) -> bool:
    """A speaker may repeat a sentence. Only Whisper repeats it more often than there is time to say it."""
    return is_crammed(words) and _repeats_itself(word.text for word in words)


def timed(words: Sequence[Aligned], voiced: np.ndarray) -> list[Word]:
    """The words without the pauses around them, in seconds."""
    result = []
    for word in words:
        start, end = (frame / FRAME_RATE for frame in _spoken_span(word, voiced))
        result.append(Word(word.text, start, end, round(math.exp(word.log_prob), 3)))
    return result


def _spoken_span(word: Aligned, voiced: np.ndarray) -> Span:
    usual = _FRAMES_PER_LETTER * max(spoken_letters(word.text), 2)
    bursts = [(word.start + a, word.start + b) for a, b, is_on in runs_of(voiced[word.start : word.end]) if is_on]
    if not bursts:
        return max(word.start, word.letters_end - usual), word.letters_end
    stretches = [[bursts[0]]]
    for burst in bursts[1:]:
        if burst[0] - stretches[-1][-1][1] >= _PAUSE:
            stretches.append([])
        stretches[-1].append(burst)

    def fit(stretch: list[Span]) -> tuple[int, int]:
        """Whisper knows best where a word's letters end, and gives it whatever came before."""
        near_the_end = sum(max(0, min(b, word.letters_end) - max(a, word.letters_end - 2 * usual)) for a, b in stretch)
        return near_the_end, sum(b - a for a, b in stretch if a < word.letters_end)

    own = max(stretches, key=fit)
    start, end = own[0][0], own[-1][1]
    if start - word.start >= _PAUSE:  # What comes first after a pause may be a breath.
        start = max((a for a, _ in own if min(end, word.letters_end) - a >= usual), default=start)
    return start, end
