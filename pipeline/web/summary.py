"""A lecture's chapters, key phrases and summaries for its page, using any phrase weights that a person has set."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from pipeline.digest.digest import Digest
from pipeline.digest.phrases import Key, key_of, occurrences
from pipeline.digest.summary import phrase_weights, summarise
from pipeline.language.current import language

_SHOWN_PHRASES = 12


def phrases_of(digest: Digest, user_weights: Mapping[str, float]) -> list[dict[str, Any]]:
    """Return the top-ranked phrases and those that a person has added, in descending order of weight.

    A phrase to which the person gave a weight of 0 is left out.
    """
    automatic = phrase_weights(digest.ranked)
    ranked = {phrase.key: phrase for phrase, _ in digest.ranked}
    texts: dict[Key, str] = {key: ranked[key].text for key in automatic} | {key_of(text): text for text in user_weights}
    phrases: list[dict[str, Any]] = [
        {
            "text": text,
            "weight": user_weights.get(text, automatic.get(key)),
            "times": ranked[key].times if key in ranked else occurrences(key, digest.utterances),
            "article": link and link.article,
            "address": link and _address_of(link.article),
            "definition": link and link.definition,
        }
        for key, text in texts.items()
        for link in [digest.knowledge.links.get(key)]
        if user_weights.get(text) != 0
    ]
    return sorted(phrases, key=lambda phrase: -phrase["weight"])


def _address_of(article: str) -> str:
    return f"https://{language().code}.wikipedia.org/wiki/{quote(article.replace(' ', '_'), safe='')}"


def interactive_summary(digest: Digest, user_weights: Mapping[str, float], words: int) -> list[dict[str, Any]]:
    """Return a summary of about `words` words: the sentences that cover the most phrase weight."""
    chosen = summarise(digest.utterances, digest.weights(user_weights), words)
    return [{"start": sentence.start, "text": digest.as_shown(sentence)} for sentence in chosen]


def study_aids(digest: Digest, user_weights: Mapping[str, float]) -> dict[str, Any]:
    """Return what lecture.html shows beside the transcript. Its summary is that of summary.txt."""
    return {
        "chapters": digest.chapters,
        "summary": [
            (section.chapter, [(sentence.start, digest.as_shown(sentence)) for sentence in section.sentences])
            for section in digest.sections(given_weights=user_weights)
        ],
        "phrases": [phrase for phrase in phrases_of(digest, user_weights) if phrase["times"]][:_SHOWN_PHRASES],
    }
