"""Perplexity, computed by KenLM from the ARPA file."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import kenlm

LogProbs = list[float | None]  # Base 10, for each word in turn. None for a word that the model lacks.


def log_probs(arpa: Path, sentences: Iterable[Sequence[str]]) -> LogProbs:
    config = kenlm.Config()
    config.show_progress = False
    config.arpa_complain = kenlm.ARPALoadComplain.NONE
    model = kenlm.Model(os.fsencode(arpa), config)
    return [
        None if unknown else log_prob
        for words in sentences
        for log_prob, _, unknown in model.full_scores(" ".join(words), eos=False)
    ]


def perplexity(values: LogProbs, others: Iterable[LogProbs] = ()) -> float | None:
    """Over the words that this model and all the others know: only then are models comparable."""
    common = [row[0] for row in zip(values, *others, strict=True) if None not in row]
    return 10 ** (-sum(value or 0 for value in common) / len(common)) if common else None
