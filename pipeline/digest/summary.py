"""The extractive summaries of Riedhammer (2012), and scoring a summary with ROUGE.

The default summary is not one of these. It is in `chapter_summary`.
"""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from pipeline.digest import selection
from pipeline.digest.phrases import Key, Phrase, key_of, parts_of
from pipeline.digest.utterances import Utterance, content_stems, tokenise
from pipeline.search.arrays import FloatArray, IntArray

MAX_CONCEPTS = 100  # Only this many of the best key phrases get a weight in a summary.
_MIN_SENTENCE_WORDS = 5
_MAX_ILP_SENTENCES = 50  # The ILPs that weigh every pair of sentences consider only this many, the most relevant.
_MAX_SKIPPED_WORDS = 4  # The two words of a skip-bigram in ROUGE-SU4 have at most this many between them.


def phrase_weights(ranked: Sequence[tuple[Phrase, float]]) -> dict[Key, float]:
    """Return the scores of the top-ranked phrases, rescaled to weights from 1 to 5."""
    best = ranked[:MAX_CONCEPTS]
    scores = [score for _, score in best]
    lowest = min(scores, default=0)
    span = max(scores, default=0) - lowest
    return {phrase.key: 1 + 4 * (score - lowest) / span if span else 3 for phrase, score in best}


def summarise(
    utterances: Sequence[Utterance],
    weights: Mapping[Key, float],
    budget: int,
    method: str = "concepts",
    reference: str = "",
) -> list[Utterance]:
    """Return the sentences of a summary of at most `budget` words, in the order in which they were spoken.

    `weights` are those of the key phrases. The method "oracle" ignores them, and takes its weights from the word
    counts of `reference`, an abstract that a person wrote. No other method reads `reference`.
    """
    usable = [utterance for utterance in utterances if _MIN_SENTENCE_WORDS <= len(utterance.words) <= budget]
    usable = [utterance for utterance in usable if utterance.is_whole] or usable
    if not usable:
        return []
    lengths = np.array([len(utterance.words) for utterance in usable])
    if method == "oracle":
        weights = Counter(key_of(token) for token in tokenise(reference) if content_stems([token]))
    weights = {key: weight for key, weight in weights.items() if weight > 0}
    longest_key = max(map(len, weights), default=1)
    keys_by_sentence = [parts_of(utterance.keys, longest_key) for utterance in usable]
    has_concept = np.array([[key in keys for keys in keys_by_sentence] for key in weights], bool).reshape(
        -1, len(usable)
    )
    concept_weights = np.array(list(weights.values()), float)
    if method == "longest" or not has_concept.any():  # A text too short to repeat a phrase still gets a summary.
        chosen = selection.longest_first(lengths, budget)
    elif method in ("concepts", "oracle"):
        chosen = selection.concept_ilp(has_concept, concept_weights, lengths, budget)
    else:
        chosen = _choose_by_relevance(method, _stem_counts(usable), concept_weights @ has_concept, lengths, budget)
    return [usable[number] for number in sorted(chosen)]


def _stem_counts(utterances: Sequence[Utterance]) -> sparse.csr_matrix:
    """Return a matrix of counts, with a row for each sentence and a column for each stem."""
    column_of: dict[str, int] = {}
    cells = []
    for row, utterance in enumerate(utterances):
        cells += [(row, column_of.setdefault(stem, len(column_of))) for stem in content_stems(utterance.tokens)]
    rows, columns = np.array(cells, int).reshape(-1, 2).T
    return sparse.csr_matrix((np.ones(len(cells)), (rows, columns)), (len(utterances), len(column_of)))


def _choose_by_relevance(
    method: str, counts: sparse.csr_matrix, relevance: FloatArray, lengths: IntArray, budget: int
) -> list[int]:
    """Choose sentences by one of the methods that trade relevance against redundancy.

    "centroid" measures both by the cosines of the sentences' stem counts, and ignores the given `relevance`. For the
    other methods, redundancy is the share of stems that two sentences have in common.
    """
    if method == "centroid":
        products = (counts @ counts.T).toarray()
        norms = np.sqrt(products.diagonal()).clip(1)
        relevance = products.sum(axis=1) / norms
        redundancy = products / np.outer(norms, norms)
    else:
        shared = (counts.sign() @ counts.sign().T).toarray()
        redundancy = shared / np.maximum.outer(shared.diagonal(), shared.diagonal()).clip(1)
    np.fill_diagonal(redundancy, 0)
    relevance = relevance / max(relevance.max(), 1e-9)
    redundancy = redundancy / max(redundancy.max(), 1e-9)
    if method in ("mmr", "centroid"):
        return selection.greedy_mmr(relevance, redundancy, lengths, budget)
    best = np.argsort(-relevance, kind="stable")[:_MAX_ILP_SENTENCES]
    solve = selection.mcdonald_ilp if method == "mcdonald" else selection.global_mmr_ilp
    chosen = solve(relevance[best], redundancy[np.ix_(best, best)], lengths[best], budget)
    return [int(best[number]) for number in chosen]


def rouge(reference: str, summary: str) -> dict[str, float]:
    """Return ROUGE-1, ROUGE-2 and ROUGE-SU4: the recall of the reference's stemmed n-grams, ignoring stop words."""

    def ngram_counts(text: str) -> tuple[Counter[Key], ...]:
        stems = content_stems(tokenise(text))
        unigrams = Counter[Key]((stem,) for stem in stems)
        bigrams_by_gap = [
            Counter[Key](zip(stems, stems[gap:], strict=False)) for gap in range(1, _MAX_SKIPPED_WORDS + 2)
        ]
        return unigrams, bigrams_by_gap[0], sum(bigrams_by_gap, unigrams)

    recalls = [
        (in_reference & in_summary).total() / (in_reference.total() or 1)
        for in_reference, in_summary in zip(ngram_counts(reference), ngram_counts(summary), strict=True)
    ]
    return dict(zip(("rouge-1", "rouge-2", "rouge-su4"), recalls, strict=True))
