"""A lecture's key phrases and summary for its page, under the weights that a person has given."""

from collections.abc import Mapping
from typing import Any

from pipeline.digest.digest import Digest
from pipeline.digest.phrases import Key, key_of, occurrences
from pipeline.digest.summary import phrase_weights, summarise
from pipeline.web.view import LectureView


def phrases_of(digest: Digest, own: Mapping[str, float]) -> list[dict[str, Any]]:
    automatic = phrase_weights(digest.ranked)
    known = {phrase.key: phrase for phrase, _ in digest.ranked}
    texts: dict[Key, str] = {key: known[key].text for key in automatic} | {key_of(text): text for text in own}
    return [
        {
            "text": text,
            "weight": own.get(text, automatic.get(key)),
            "times": known[key].times if key in known else occurrences(key, digest.utterances),
            "article": digest.articles.get(key),
        }
        for key, text in texts.items()
        if own.get(text) != 0
    ]


def summary_of(view: LectureView, digest: Digest, own: Mapping[str, float], words: int) -> list[dict[str, Any]]:
    # Squared, so that one phrase at full weight outbids a sentence of minor ones.
    weights = phrase_weights(digest.ranked) | {key_of(text): max(own[text], own[text] ** 2) for text in own}
    shown = [word for line in view.lines for word in line.shown.words]
    times = ((said.words[0].start, said.words[-1].start) for said in summarise(digest.utterances, weights, words))
    return [
        {"start": first, "text": " ".join(word.word for word in shown if first <= word.start <= last)}
        for first, last in times
    ]
