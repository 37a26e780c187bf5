"""Matching a corrected opening, given as plain text, with the first lines of a transcript.

A corrected opening is the start of a transcript as a person has retyped it. It has no times, and may stop anywhere.
"""

from collections.abc import Sequence

import numpy as np

from pipeline.language.current import normalise
from pipeline.scoring.alignment import align


def covered_words(opening: Sequence[str], hypothesis: Sequence[str]) -> int:
    """Return the length of the prefix of `hypothesis` that has the least edit distance to `opening`."""
    window = np.array(hypothesis[: 2 * len(opening) + 50], str)
    lengths = np.arange(len(window) + 1)
    distances = lengths.copy()  # One row of the Levenshtein table: the distance to the prefix of each length.
    for word in opening:
        deleted_or_substituted = np.minimum(distances[1:] + 1, distances[:-1] + (window != word))
        distances = np.concatenate([[distances[0] + 1], deleted_or_substituted])
        distances = np.minimum.accumulate(distances - lengths) + lengths  # This allows for insertions.
    # If several prefixes are equally near, take the longest. Ties arise when the last recognised words are wrong, and
    # the opening should then replace them.
    return int(len(distances) - 1 - distances[::-1].argmin())


def divide(opening: str, lines: Sequence[Sequence[str]]) -> list[tuple[int, list[str]]]:
    """Divide a corrected opening among the transcript's `lines`, each of which is a list of words.

    For each line that the opening reaches, return how many of its words are covered, and the corrected words that
    replace them.
    """
    written = opening.split()
    # Each normalised token is paired with the index of its word. A token of the transcript also has its line's index.
    reference = [(word_index, token) for word_index, word in enumerate(written) for token in normalise(word)]
    hypothesis = [
        (line_index, word_index, token)
        for line_index, line in enumerate(lines)
        for word_index, word in enumerate(line)
        for token in normalise(word)
    ]
    reference_tokens = [token for _, token in reference]
    hypothesis = hypothesis[: covered_words(reference_tokens, [token for *_, token in hypothesis])]
    if not hypothesis:
        return []
    line_of_word: dict[int, int] = {}
    reference_count = hypothesis_count = 0
    for pair in align(reference_tokens, [token for *_, token in hypothesis]):
        hypothesis_count += bool(pair.hypothesis)
        if pair.reference:
            line_of_word.setdefault(reference[reference_count][0], hypothesis[max(hypothesis_count - 1, 0)][0])
            reference_count += 1
    last_line, last_word, _ = hypothesis[-1]
    divided = [(covered, list[str]()) for covered in (*map(len, lines[:last_line]), last_word + 1)]
    line_index = 0
    for word_index, word in enumerate(written):
        line_index = line_of_word.get(word_index, line_index)
        divided[line_index][1].append(word)
    return divided
