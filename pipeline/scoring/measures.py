"""The measures of one word alignment. Rates are fractions, or None where nothing was counted.

WER is the word error rate. WCR, the word correct rate, is the share of reference words that are recognised, and so
ignores insertions. RWCR is the WCR of rare words: those whose rank in the language's frequency list is greater than
`rare_rank`, where the commonest word has rank 1.
"""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import Any

from pipeline.language.current import rank
from pipeline.language.frequencies import RARE_RANK, UNRANKED
from pipeline.scoring.alignment import Edit, Pair

# Ranges of frequency rank, each excluding its first number.
BANDS = {"1-1K": (0, 1000), "1K-10K": (1000, 10_000), "10K-100K": (10_000, 100_000), "100K+": (100_000, UNRANKED)}
CURVE_RANKS = (300_000, 200_000, 100_000, 50_000, 30_000, 20_000, 10_000, 5000, 2000, 1000, 300, 100, 30, 10, 0)


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


def correct_rate(pairs: Sequence[Pair], is_counted: Callable[[str], bool]) -> float | None:
    """Return the WCR over the reference words that `is_counted` accepts."""
    chosen = [pair for pair in pairs if pair.reference and is_counted(pair.reference)]
    return ratio(sum(pair.edit is Edit.CORRECT for pair in chosen), len(chosen))


def ranks_of(pairs: Sequence[Pair]) -> list[int]:
    """Return the frequency rank of each pair's reference word.

    An insertion takes the rank of the inserted word, as in research on contextual biasing.
    """
    return [rank(pair.reference or pair.hypothesis) for pair in pairs]


def measure(pairs: Sequence[Pair], rare_rank: int = RARE_RANK, ranks: Sequence[int] = ()) -> dict[str, Any]:
    """Return all the measures of an alignment.

    `ranks` has each pair's frequency rank, and is needed only if some of the words are not in the current language.
    """
    ranked = list(zip(pairs, ranks or ranks_of(pairs), strict=True))

    def wcr_between(after: int, last: int) -> float | None:
        return correct_rate([pair for pair, word_rank in ranked if after < word_rank <= last], bool)

    edits = Counter(pair.edit for pair in pairs)
    rare = Counter(pair.edit for pair, word_rank in ranked if word_rank > rare_rank)
    words, rare_words = (counts.total() - counts[Edit.INSERTION] for counts in (edits, rare))
    errors, rare_errors = (counts.total() - counts[Edit.CORRECT] for counts in (edits, rare))
    return {
        "wer": ratio(errors, words),
        "wcr": ratio(edits[Edit.CORRECT], words),
        "rwcr": ratio(rare[Edit.CORRECT], rare_words),
        "rare_wer": ratio(rare_errors, rare_words),
        "common_wer": ratio(errors - rare_errors, words - rare_words),
        "words": words,
        "correct": edits[Edit.CORRECT],
        "substitutions": edits[Edit.SUBSTITUTION],
        "deletions": edits[Edit.DELETION],
        "insertions": edits[Edit.INSERTION],
        "rare_rank": rare_rank,
        "rare_words": rare_words,
        "rare_correct": rare[Edit.CORRECT],
        "extraneous": len(_hypothesis_words(pairs) - _reference_words(pairs)),
        "wcr_by_rank": {name: wcr_between(*band) for name, band in BANDS.items()},
        "rwcr_curve": {str(after): wcr_between(after, UNRANKED) for after in CURVE_RANKS},
    }


def measure_lexicon(pairs: Sequence[Pair], vocabulary: Collection[str], dictionary: Collection[str]) -> dict[str, Any]:
    """Return the measures that depend on a closed vocabulary, such as the out-of-vocabulary (OOV) rate.

    `vocabulary` holds the words that the recogniser could write, and `dictionary` those whose pronunciations did not
    have to be guessed.
    """
    reference_words = _reference_words(pairs)
    tokens = [pair.reference for pair in pairs if pair.reference]
    return {
        "oov": sum(word not in vocabulary for word in reference_words),
        "oov_rate": ratio(sum(word not in vocabulary for word in tokens), len(tokens)),
        "unrecognised": sum(word in vocabulary for word in reference_words - _hypothesis_words(pairs)),
        "wcr_dictionary": correct_rate(pairs, lambda word: word in vocabulary and word in dictionary),
        "wcr_guessed": correct_rate(pairs, lambda word: word in vocabulary and word not in dictionary),
    }


def _reference_words(pairs: Sequence[Pair]) -> set[str]:
    return {pair.reference for pair in pairs} - {""}


def _hypothesis_words(pairs: Sequence[Pair]) -> set[str]:
    return {pair.hypothesis for pair in pairs} - {""}
