"""The six rankings of key phrases in Riedhammer (2012), and scoring a ranking against a person's grades.

- `f-len1` and `f-len2` multiply a phrase's count by one of two weights for its length.
- `tfidf-len1` and `tfidf-len2` also multiply by its inverse document frequency (idf).
- `kl` is the phrase's contribution to the Kullback-Leibler divergence of the lecture from the language at large.
- `ks` is the Kolmogorov-Smirnov statistic of the times of the phrase's mentions, which is high if they cluster.

The default ranking is not one of these. It is in `key_terms`.
"""

import math
from collections.abc import Callable, Mapping, Sequence

from wordfreq import word_frequency

from pipeline.digest.phrases import Key, Phrase, parts_of
from pipeline.digest.utterances import Utterance
from pipeline.language.current import language

_WORST_RELEVANT_GRADE = 3  # Grades run from 1, the best, to 6.
_RARE_WORD_FREQUENCY = 1e-5
_MIN_BACKGROUND_PROBABILITY = 1e-8

Idf = Callable[[Phrase], float]  # Returns a phrase's inverse document frequency.


def course_idf(lectures: Sequence[Sequence[Utterance]]) -> Idf:
    """Return an idf whose documents are a course's lectures.

    One extra lecture is counted, so that a phrase which every lecture uses does not score zero.
    """
    keys_by_lecture = [{part for utterance in lecture for part in parts_of(utterance.keys)} for lecture in lectures]

    def idf(phrase: Phrase) -> float:
        lecture_count = sum(phrase.key in keys for keys in keys_by_lecture)
        return math.log((len(keys_by_lecture) + 1) / max(1, lecture_count))

    return idf


def word_idf(idf_of: Mapping[str, float]) -> Idf:
    """Return an idf function that sums the Wikipedia idfs of a phrase's words, divided by its content word count."""
    rarest = max(idf_of.values(), default=1)

    def idf(phrase: Phrase) -> float:
        # `idf_of` lacks the words that are too common or too rare for Wikipedia's vector space.
        values = [idf_of.get(word, rarest if _frequency(word) < _RARE_WORD_FREQUENCY else 0) for word in phrase.words]
        return sum(values) / phrase.content_words

    return idf


def _frequency(word: str) -> float:
    """Return a word's frequency by wordfreq's own lookup, which also estimates that of a number."""
    return word_frequency(word, name) if (name := language().frequencies.list_name) else 0


def _ks_distance(times: Sequence[float], duration: float) -> float:
    """Return the largest gap, at any mention, between the share of mentions so far and the share of time elapsed."""
    return max(abs(seen / len(times) - time / duration) for seen, time in enumerate(sorted(times), 1))


def rank_phrases(phrases: Sequence[Phrase], method: str, idf: Idf, duration: float) -> list[tuple[Phrase, float]]:
    """Return the phrases with their scores by one of the six methods, the best first."""
    total_mentions = sum(len(phrase.times) for phrase in phrases)

    def score(phrase: Phrase) -> float:
        count = len(phrase.times)
        if method == "ks":
            return math.sqrt(count) * _ks_distance(phrase.times, max(duration, 1))
        if method == "kl":
            background = math.prod(max(_frequency(word), _MIN_BACKGROUND_PROBABILITY) for word in phrase.words)
            return (
                count / total_mentions * math.log(count / total_mentions / max(background, _MIN_BACKGROUND_PROBABILITY))
            )
        length = phrase.content_words
        if method.endswith("len1"):
            length_weight: float = 1 if length == 1 else length + 1
        else:
            length_weight = length * math.exp(-(length**1.5) / 5)
        if method.startswith("f-"):
            return count * length_weight
        return count * idf(phrase) / (total_mentions if method == "tfidf-len1" else 1) * length_weight

    return sorted(((phrase, score(phrase)) for phrase in phrases), key=lambda item: (-item[1], item[0].key))


def average_precision(ranked: Sequence[Key], grades: Mapping[Key, int], depth: int) -> float:
    """Return the average precision of the first `depth` phrases.

    The divisor is the number of relevant phrases, or `depth` if that is less, so missing a relevant phrase lowers the
    result.
    """
    relevant = {key for key, grade in grades.items() if grade <= _WORST_RELEVANT_GRADE}
    ranks = [n for n, key in enumerate(ranked[:depth], 1) if key in relevant]
    return (
        sum(relevant_so_far / rank for relevant_so_far, rank in enumerate(ranks, 1)) / min(len(relevant), depth)
        if ranks
        else 0
    )


def ndcg(ranked: Sequence[Key], grades: Mapping[Key, int], depth: int) -> float:
    """Return the normalised discounted cumulative gain of the first `depth` phrases. An ungraded one gains nothing."""

    def gain(ordered_grades: Sequence[int]) -> float:
        return sum(
            (2 ** ((6 - grade) / 5) - 1) / math.log2(1 + rank) for rank, grade in enumerate(ordered_grades[:depth], 1)
        )

    ideal = gain(sorted(grades.values()))
    return gain([grades.get(key, 6) for key in ranked]) / ideal if ideal else 0
