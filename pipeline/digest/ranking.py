"""Riedhammer's six rankings of key phrases, and scoring a ranking against a person's grades."""

import math
from collections.abc import Callable, Mapping, Sequence

from wordfreq import word_frequency

from pipeline.digest.phrases import Key, Phrase, parts_of
from pipeline.digest.utterances import Utterance
from pipeline.language.current import language

_RELEVANT_GRADE = 3

Idf = Callable[[Phrase], float]


def course_idf(lectures: Sequence[Sequence[Utterance]]) -> Idf:
    """The extra lecture keeps a phrase that every lecture uses from vanishing altogether."""
    held = [{part for utterance in lecture for part in parts_of(utterance.keys)} for lecture in lectures]
    return lambda phrase: math.log((len(held) + 1) / max(1, sum(phrase.key in parts for parts in held)))


def word_idf(idf_of: Mapping[str, float]) -> Idf:
    """From Wikipedia's articles: the mean over a phrase's words, of those that the space keeps."""
    rarest = max(idf_of.values(), default=1)

    def idf(phrase: Phrase) -> float:
        # The space drops a word for being too common or too rare.
        values = [idf_of.get(w, rarest if _frequency(w) < 1e-5 else 0) for w in phrase.words]
        return sum(values) / phrase.content_words

    return idf


def _frequency(word: str) -> float:
    """wordfreq's own lookup, which also knows numbers."""
    return word_frequency(word, name) if (name := language().frequencies.list_name) else 0


def _spread(times: Sequence[float], duration: float) -> float:
    return max(abs(seen / len(times) - time / duration) for seen, time in enumerate(sorted(times), 1))


def rank_phrases(phrases: Sequence[Phrase], method: str, idf: Idf, duration: float) -> list[tuple[Phrase, float]]:
    total = sum(len(phrase.times) for phrase in phrases)

    def score(phrase: Phrase) -> float:
        count, n = len(phrase.times), phrase.content_words
        if method == "ks":
            return math.sqrt(count) * _spread(phrase.times, max(duration, 1))
        if method == "kl":
            background = math.prod(max(_frequency(word), 1e-8) for word in phrase.words)
            return count / total * math.log(count / total / max(background, 1e-8))
        length = (1 if n == 1 else n + 1) if method.endswith("len1") else n * math.exp(-(n**1.5) / 5)
        weight = count if method.startswith("f-") else count * idf(phrase) / (total if method == "tfidf-len1" else 1)
        return weight * length

    return sorted(((phrase, score(phrase)) for phrase in phrases), key=lambda item: (-item[1], item[0].key))


def average_precision(ranked: Sequence[Key], grades: Mapping[Key, int], depth: int) -> float:
    """Over all the relevant phrases that could be among the first `depth`, so that one not found counts as zero."""
    relevant = {key for key, grade in grades.items() if grade <= _RELEVANT_GRADE}
    places = [n for n, key in enumerate(ranked[:depth], 1) if key in relevant]
    return sum(found / place for found, place in enumerate(places, 1)) / min(len(relevant), depth) if places else 0


def ndcg(ranked: Sequence[Key], grades: Mapping[Key, int], depth: int) -> float:
    def gain(order: Sequence[int]) -> float:
        return sum((2 ** ((6 - grade) / 5) - 1) / math.log2(1 + n) for n, grade in enumerate(order[:depth], 1))

    ideal = gain(sorted(grades.values()))
    return gain([grades.get(key, 6) for key in ranked]) / ideal if ideal else 0
