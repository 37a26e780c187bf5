"""Finding the words that rolling captions repeat. Such captions scroll, so each line is shown in two or three cues."""

from collections.abc import Sequence
from itertools import pairwise

from pipeline.formats.captions.caption import Caption

_MIN_REPEATED_WORDS = 3
_MAX_FLASH_SECONDS = 0.05  # YouTube shows each finished line again, in a cue that lasts no longer than this.

_Lines = list[list[str]]  # The words of each line of a caption.


def repeated_words(captions: Sequence[Caption]) -> list[int]:
    """Return, for each caption, how many of its first words repeat the end of the caption before it.

    The captions must not be empty. A speaker may really say a line twice, so repeats count only if at least half of
    the captions look like rolling ones. Otherwise all the counts are zero.
    """
    if any(caption.start is None for caption in captions):
        return [0] * len(captions)
    texts = [[words for line in caption.text.split("\n") if (words := line.split())] for caption in captions]
    counts = [_overlap(before, after) for before, after in pairwise(texts)]
    rolling_captions = sum(
        count > 0 and (count < sum(map(len, lines)) or (caption.end or 1) - (caption.start or 0) <= _MAX_FLASH_SECONDS)
        for count, lines, caption in zip(counts, texts[1:], captions[1:], strict=True)
    )
    return [0, *counts] if rolling_captions and 2 * rolling_captions >= len(counts) else [0] * len(captions)


def _overlap(before: _Lines, after: _Lines) -> int:
    """Return how many words at the start of one caption repeat the end of the caption before it."""
    for count in range(min(len(before), len(after), 4), 0, -1):
        if before[-count:] == after[:count]:
            return sum(map(len, after[:count]))
    # Live captions grow a word at a time, so the repeat need not be whole lines.
    old, new = ([word for line in lines for word in line] for lines in (before, after))
    for count in range(min(len(old), len(new), 100), min(len(old), _MIN_REPEATED_WORDS) - 1, -1):
        if old[-count] == new[0] and old[-count:] == new[:count]:
            return count
    return 0
