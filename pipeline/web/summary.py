"""A lecture's chapters, key phrases and summaries for its page, under the weights that a person has given."""

from collections.abc import Mapping
from typing import Any
from urllib.parse import quote

from pipeline.digest.digest import Digest
from pipeline.digest.phrases import Key, key_of, occurrences
from pipeline.digest.summary import phrase_weights, summarise
from pipeline.language.current import language

_SHOWN_PHRASES = 12


def phrases_of(digest: Digest, given: Mapping[str, float]) -> list[dict[str, Any]]:
    """Return the leading phrases and those that a person has added, the heaviest first."""
    automatic = phrase_weights(digest.ranked)
    known = {phrase.key: phrase for phrase, _ in digest.ranked}
    texts: dict[Key, str] = {key: known[key].text for key in automatic} | {key_of(text): text for text in given}
    phrases: list[dict[str, Any]] = [
        {
            "text": text,
            "weight": given.get(text, automatic.get(key)),
            "times": known[key].times if key in known else occurrences(key, digest.utterances),
            "article": link and link.article,
            "address": link and _address_of(link.article),
            "definition": link and link.definition,
        }
        for key, text in texts.items()
        for link in [digest.known.links.get(key)]
        if given.get(text) != 0
    ]
    return sorted(phrases, key=lambda phrase: -phrase["weight"])


def _address_of(article: str) -> str:
    return f"https://{language().code}.wikipedia.org/wiki/{quote(article.replace(' ', '_'), safe='')}"


def interactive_summary(digest: Digest, given: Mapping[str, float], words: int) -> list[dict[str, Any]]:
    """Return the sentences that cover most phrase weight, which follow the sliders closely."""
    chosen = summarise(digest.utterances, digest.weights(given), words)
    return [{"start": sentence.start, "text": digest.as_shown(sentence)} for sentence in chosen]


def study_aids(digest: Digest, given: Mapping[str, float]) -> dict[str, Any]:
    """Return what lecture.html shows beside the transcript. Its summary is that of summary.txt."""
    return {
        "chapters": digest.chapters,
        "summary": [
            (section.chapter, [(sentence.start, digest.as_shown(sentence)) for sentence in section.sentences])
            for section in digest.sections(given_weights=given)
        ],
        "phrases": [phrase for phrase in phrases_of(digest, given) if phrase["times"]][:_SHOWN_PHRASES],
    }
