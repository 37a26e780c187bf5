"""Riedhammer's extractive summaries, and ROUGE."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from pipeline.digest import selection
from pipeline.digest.phrases import Key, Phrase, key_of, parts_of
from pipeline.digest.utterances import Utterance, content_stems, tokenise

CONCEPTS = 100
_MIN_WORDS = 5
_SENTENCE_ILP_CANDIDATES = 50
_SKIP = 4


def phrase_weights(ranked: Sequence[tuple[Phrase, float]]) -> dict[Key, float]:
    """The best phrases, rescaled to weights from 1 to 5."""
    best = ranked[:CONCEPTS]
    scores = [score for _, score in best]
    low, span = min(scores, default=0), max(scores, default=0) - min(scores, default=0)
    return {phrase.key: 1 + 4 * (score - low) / span if span else 3 for phrase, score in best}


def summarise(
    utterances: Sequence[Utterance],
    weights: Mapping[Key, float],
    budget: int,
    method: str = "concepts",
    reference: str = "",
) -> list[Utterance]:
    """In the order spoken. Only the oracle reads `reference`."""
    usable = [utterance for utterance in utterances if _MIN_WORDS <= len(utterance.words) <= budget]
    usable = [utterance for utterance in usable if utterance.is_whole] or usable
    if not usable:
        return []
    lengths = np.array([len(utterance.words) for utterance in usable])
    if method == "oracle":
        weights = Counter(key_of(token) for token in tokenise(reference) if content_stems([token]))
    weights = {key: weight for key, weight in weights.items() if weight > 0}
    parts = [parts_of(utterance.keys, max(map(len, weights), default=1)) for utterance in usable]
    holds = np.array([[key in held for held in parts] for key in weights], bool).reshape(-1, len(usable))
    values = np.array(list(weights.values()), float)
    if method == "longest" or not holds.any():  # A text too short to repeat a phrase still gets a summary.
        chosen = selection.longest_first(lengths, budget)
    elif method in ("concepts", "oracle"):
        chosen = selection.concept_ilp(holds, values, lengths, budget)
    else:
        chosen = _by_relevance(method, _term_counts(usable), values @ holds, lengths, budget)
    return [usable[number] for number in sorted(chosen)]


def _term_counts(utterances: Sequence[Utterance]) -> sparse.csr_matrix:
    columns: dict[str, int] = {}
    cells = [
        (n, columns.setdefault(s, len(columns))) for n, u in enumerate(utterances) for s in content_stems(u.tokens)
    ]
    rows, numbers = np.array(cells, int).reshape(-1, 2).T
    return sparse.csr_matrix((np.ones(len(cells)), (rows, numbers)), (len(utterances), len(columns)))


def _by_relevance(
    method: str, counts: sparse.csr_matrix, relevance: np.ndarray, lengths: np.ndarray, budget: int
) -> list[int]:
    if method == "centroid":
        products = (counts @ counts.T).toarray()
        norms = np.sqrt(products.diagonal()).clip(1)
        relevance, redundancy = products.sum(axis=1) / norms, products / np.outer(norms, norms)
    else:
        shared = (counts.sign() @ counts.sign().T).toarray()
        redundancy = shared / np.maximum.outer(shared.diagonal(), shared.diagonal()).clip(1)
    np.fill_diagonal(redundancy, 0)
    relevance, redundancy = relevance / max(relevance.max(), 1e-9), redundancy / max(redundancy.max(), 1e-9)
    if method in ("mmr", "centroid"):
        return selection.greedy_mmr(relevance, redundancy, lengths, budget)
    best = np.argsort(-relevance, kind="stable")[:_SENTENCE_ILP_CANDIDATES]
    solve = selection.mcdonald_ilp if method == "mcdonald" else selection.global_mmr_ilp
    return best[solve(relevance[best], redundancy[np.ix_(best, best)], lengths[best], budget)].tolist()


def rouge(reference: str, summary: str) -> dict[str, float]:
    """Recall of stemmed n-grams, ignoring stop words."""

    def grams(text: str) -> tuple[Counter[Key], ...]:
        stems = content_stems(tokenise(text))
        singles = Counter[Key]((stem,) for stem in stems)
        skips = [Counter[Key](zip(stems, stems[gap:], strict=False)) for gap in range(1, _SKIP + 2)]
        return singles, skips[0], sum(skips, singles)

    recalls = [
        (wanted & found).total() / (wanted.total() or 1)
        for wanted, found in zip(grams(reference), grams(summary), strict=True)
    ]
    return dict(zip(("rouge-1", "rouge-2", "rouge-su4"), recalls, strict=True))
