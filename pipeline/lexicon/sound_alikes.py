"""Searching a list of pronunciations for those that sound like a query."""

from collections.abc import Iterator, Sequence

import numpy as np
import numpy.typing as npt
from rapidfuzz import process
from rapidfuzz.distance import Levenshtein

from pipeline.lexicon.phonetic_distance import outlines, sound_distance

_QUERIES_PER_BATCH = 256  # This bounds the memory of the table of distances.
_ROUNDING_TOLERANCE = 1e-6  # The table of distances is in single precision.


class SoundAlikeFinder:
    """A list of pronunciations to search. Each is a string of phones with spaces between them."""

    def __init__(self, pronunciations: Sequence[str], stored_outlines: Sequence[str] | None = None) -> None:
        """Pass `stored_outlines` to save computing the `outlines` of a long list again."""
        self._pronunciations = pronunciations
        self._outlines = outlines(pronunciations) if stored_outlines is None else stored_outlines

    def within(
        self,
        queries: Sequence[str],
        max_distance: float,
        costs: npt.NDArray[np.float64] | None = None,
        max_matches: int | None = None,
    ) -> Iterator[dict[int, float]]:
        """For each query, yield a mapping from the index of each match to its `sound_distance`.

        A match is a pronunciation within `max_distance` of the query. With `max_matches`, only that many pronunciations
        are measured exactly: those whose outlines (see `phonetic_distance`) are nearest. `costs` has a penalty for each
        pronunciation, which is added to its outline's distance for that choice only.
        """
        for first in range(0, len(queries), _QUERIES_PER_BATCH):
            batch = queries[first : first + _QUERIES_PER_BATCH]
            # Two outlines are never further apart than their pronunciations, so this quick filter loses no match.
            table = process.cdist(outlines(batch), self._outlines, scorer=Levenshtein.normalized_distance)
            for query, coarse_distances in zip(batch, table, strict=True):
                rows = np.flatnonzero(coarse_distances <= max_distance + _ROUNDING_TOLERANCE)
                if max_matches is not None:
                    ranking = coarse_distances[rows] + (0 if costs is None else costs[rows])
                    rows = rows[np.argsort(ranking, kind="stable")[:max_matches]]
                distances = {row: sound_distance(query, self._pronunciations[row]) for row in rows.tolist()}
                yield {row: distance for row, distance in distances.items() if distance <= max_distance}
