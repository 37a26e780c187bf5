"""Finding the pronunciations that sound like others. Mending, teaching and correction rules all search with this."""

from collections.abc import Iterator, Sequence

import numpy as np
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from pipeline.lexicon.phonetic_distance import outlines, sound_distance

_QUERIES_AT_ONCE = 256  # This bounds the memory of the table of distances.
_ROUNDING = 1e-6


class SoundAlikeFinder:
    """A list of pronunciations to search. Each is a string of phones with spaces between them."""

    def __init__(self, sounds: Sequence[str], known_outlines: Sequence[str] | None = None) -> None:
        """`known_outlines` spares working out the outlines of a long list that was stored with them."""
        self._sounds = sounds
        self._outlines = outlines(sounds) if known_outlines is None else known_outlines

    def within(
        self, queries: Sequence[str], limit: float, costs: np.ndarray | None = None, most: int | None = None
    ) -> Iterator[dict[int, float]]:
        """For each query, yield the rows that are within `limit` of it by `sound_distance`, with their distances.

        With `most`, only so many rows are measured: those nearest in outline, after each row's cost is added.
        """
        for first in range(0, len(queries), _QUERIES_AT_ONCE):
            batch = queries[first : first + _QUERIES_AT_ONCE]
            # Two outlines are never further apart than their sounds, so this quick table loses no match.
            table = process.cdist(outlines(batch), self._outlines, scorer=Levenshtein.normalized_distance)
            for query, coarse in zip(batch, table, strict=True):
                rows = np.flatnonzero(coarse <= limit + _ROUNDING)
                if most is not None:
                    ranking = coarse[rows] + (0 if costs is None else costs[rows])
                    rows = rows[np.argsort(ranking, kind="stable")[:most]]
                distances = {row: sound_distance(query, self._sounds[row]) for row in rows.tolist()}
                yield {row: distance for row, distance in distances.items() if distance <= limit}
