"""A corrected opening in plain text: where it ends in a transcript, and which words go to which line."""

from collections.abc import Sequence

import numpy as np

from pipeline.language.current import normalise
from pipeline.scoring.alignment import align


def covered_words(opening: Sequence[str], heard: Sequence[str]) -> int:
    """The length of the prefix of `heard` with the least edit distance to `opening`."""
    window = np.array(heard[: 2 * len(opening) + 50], str)
    steps = np.arange(len(window) + 1)
    row = steps.copy()
    for word in opening:
        row = np.concatenate([[row[0] + 1], np.minimum(row[1:] + 1, row[:-1] + (window != word))])
        row = np.minimum.accumulate(row - steps) + steps
    # Ties arise when the last words are wrong, and those are better replaced than kept.
    return int(len(row) - 1 - row[::-1].argmin())


def divide(opening: str, lines: Sequence[Sequence[str]]) -> list[tuple[int, list[str]]]:
    """For each line that the opening reaches: how many of its words are covered, and the opening's words for them."""
    written = opening.split()
    said = [(n, part) for n, word in enumerate(written) for part in normalise(word)]
    heard = [
        (row, n, part) for row, line in enumerate(lines) for n, word in enumerate(line) for part in normalise(word)
    ]
    heard = heard[: covered_words([part for _, part in said], [part for *_, part in heard])]
    if not heard:
        return []
    line_of: dict[int, int] = {}
    next_said = next_heard = 0
    for pair in align([part for _, part in said], [part for *_, part in heard]):
        next_heard += bool(pair.hypothesis)
        if pair.reference:
            line_of.setdefault(said[next_said][0], heard[max(next_heard - 1, 0)][0])
            next_said += 1
    last_line, last_word, _ = heard[-1]
    divided = [(covered, list[str]()) for covered in (*map(len, lines[:last_line]), last_word + 1)]
    row = 0
    for number, word in enumerate(written):
        row = line_of.get(number, row)
        divided[row][1].append(word)
    return divided
