"""Rolling captions, which show each line in two or three cues."""

from collections.abc import Sequence
from itertools import pairwise

from pipeline.formats.captions.caption import Caption

_FEWEST_ROLLED_WORDS = 3
_HELD = 0.05  # Seconds. YouTube shows a finished line again for an instant.

_Lines = list[list[str]]  # Of words.


def repeated_words(captions: Sequence[Caption]) -> list[int]:
    """How many words each caption starts with that the one before it ended with. No caption may be empty.

    A speaker may repeat a line as well, so none count unless much of the file rolls.
    """
    if any(caption.start is None for caption in captions):
        return [0] * len(captions)
    texts = [[words for line in caption.text.split("\n") if (words := line.split())] for caption in captions]
    counts = [_overlap(before, after) for before, after in pairwise(texts)]
    rolled = sum(
        count > 0 and (count < sum(map(len, lines)) or (caption.end or 1) - (caption.start or 0) <= _HELD)
        for count, lines, caption in zip(counts, texts[1:], captions[1:], strict=True)
    )
    return [0, *counts] if rolled and 2 * rolled >= len(counts) else [0] * len(captions)


def _overlap(before: _Lines, after: _Lines) -> int:
    for count in range(min(len(before), len(after), 4), 0, -1):
        if before[-count:] == after[:count]:
            return sum(map(len, after[:count]))
    # Live captions grow a word at a time.
    old, new = ([word for line in lines for word in line] for lines in (before, after))
    for count in range(min(len(old), len(new), 100), min(len(old), _FEWEST_ROLLED_WORDS) - 1, -1):
        if old[-count] == new[0] and old[-count:] == new[:count]:
            return count
    return 0
