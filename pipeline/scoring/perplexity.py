"""Perplexity, computed by KenLM from the ARPA file."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

import kenlm

LogProbs = list[float | None]  # Each word's base-10 log probability, or None if the model lacks the word.


def log_probs(arpa: Path, sentences: Iterable[Sequence[str]]) -> LogProbs:
    """Score each word of the sentences with an ARPA model. Sentence ends are not scored."""
    config = kenlm.Config()
    config.show_progress = False
    config.arpa_complain = kenlm.ARPALoadComplain.NONE
    model = kenlm.Model(os.fsencode(arpa), config)
    return [
        None if is_oov else log_prob
        for words in sentences
        for log_prob, _, is_oov in model.full_scores(" ".join(words), eos=False)
    ]


def perplexity(values: LogProbs, others: Iterable[LogProbs] = ()) -> float | None:
    """Return the perplexity of one model's log probabilities.

    `others` are other models' log probabilities for the same words. A word counts only if every model knows it, which
    makes the models comparable.
    """
    common = [row[0] for row in zip(values, *others, strict=True) if None not in row]
    return 10 ** (-sum(value or 0 for value in common) / len(common)) if common else None
