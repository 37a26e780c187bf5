"""Ranking phrases by how likely each is to be one of the lecture's own terms.

A term is rare in the language and recurs in the lecture. It is likelier still if the speaker defines it, if it is
written as a name, if it is on a slide, if the user listed it, or if it has a Wikipedia article.
"""

import heapq
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from pipeline.digest.phrases import Key, Phrase, key_of, parts_of
from pipeline.language.current import frequency, language
from pipeline.language.english.word_lists import NEVER_TERMS, TERM_CONNECTORS
from pipeline.slides.slide import Slide

# A word's rarity, in nats, is zero at _EVERYDAY_FREQUENCY. It grows as the frequency falls, as far as _MIN_FREQUENCY.
_EVERYDAY_FREQUENCY = 1e-3
_MIN_FREQUENCY = 3e-8
# A phrase's rarity is that of its rarest word, plus a share of its other words' rarity, plus a bonus if it has several
# words. The share depends on whether the phrase is mentioned once or recurs.
_OTHER_WORDS_SHARE_IF_ONCE = 0.3
_OTHER_WORDS_SHARE_IF_RECURRING = 0.7
_SEVERAL_WORDS_NATS = 1.0
_HYPHEN_NATS = 2.0  # A hyphenated word is this much rarer than its rarest part.
_MIXED_CASE_NATS = 9.0  # A word with inner capitals, such as "GloVe", has at least this rarity.

# Each kind of evidence raises a phrase's score by this share.
_DEFINED_BONUS = 0.4
_NAME_BONUS = 0.2
_LISTED_BONUS = 0.5
_SLIDE_TITLE_BONUS = 0.5
_SLIDE_TEXT_BONUS = 0.2
_ARTICLE_BONUS = 0.3

_SINGLE_MENTION_FACTOR = 0.6  # The score of a phrase that does not recur is multiplied by this.
_REPEATED_WORD_FACTOR = 0.5  # A score is multiplied by this if a better phrase has the same rarest word.
_MIN_RARITY_IF_ONCE = 5.0  # A name or a defined phrase with too few mentions needs this rarity to be a term.
_MAX_TERM_WORDS = 5


@dataclass(frozen=True)
class Support:
    """Evidence from outside the speech that a phrase is a term."""

    # The user listed these phrases, in a glossary, the title, the keywords or the notes.
    listed: Collection[Key] = frozenset()
    with_article: Collection[Key] = frozenset()  # These phrases have a Wikipedia article.
    # The keys in the next two fields have been passed through `without_spaces`.
    in_slide_titles: Collection[Key] = frozenset()
    on_slides: Collection[Key] = frozenset()

    @classmethod
    def of(cls, listed: Iterable[Key], with_article: Iterable[Key], slides: Sequence[Slide]) -> "Support":
        lines = {line for slide in slides for line in slide.text.splitlines()}
        return cls(
            frozenset(listed),
            frozenset(with_article),
            {without_spaces(part) for slide in slides for part in parts_of(key_of(slide.title))},
            {without_spaces(part) for line in lines for part in parts_of(key_of(line))},
        )


def without_spaces(key: Key) -> Key:
    """Return a key without its spaces, since a slide may write "tfidf" for "TF-IDF"."""
    return ("".join(key),)


def word_rarity(key: str) -> float:
    """Return the nats by which a word is rarer than an everyday one, from 0 to 10.4.

    `search.vocabulary.rarity` is another scale, based on ranks, on which all but the 30,000 commonest words are equal.
    Most key terms are rarer than those 30,000, so that scale could not rank them.
    """
    return max(math.log(_EVERYDAY_FREQUENCY / max(frequency(key), _MIN_FREQUENCY)), 0)


def _rarity_as_written(word: str) -> float:
    """Return the rarity of a written word, taking its hyphens and inner capitals into account."""
    parts = key_of(word)
    is_mixed_case = not word.isupper() and not word[1:].islower() and len(parts) == 1 and word.isalnum()
    return max(*map(word_rarity, parts), _MIXED_CASE_NATS * is_mixed_case) + _HYPHEN_NATS * (len(parts) > 1)


def phrase_rarity(phrase: Phrase) -> float:
    """Return the nats by which a phrase is rarer than an everyday word. Its stop words count for nothing."""
    words = (word for word in phrase.text.split() if not language().stop_words.issuperset(key_of(word)))
    rarest, *others = sorted(map(_rarity_as_written, words), reverse=True) or [0.0]
    share = _OTHER_WORDS_SHARE_IF_RECURRING if len(phrase.times) > 1 else _OTHER_WORDS_SHARE_IF_ONCE
    return rarest + share * sum(others) + _SEVERAL_WORDS_NATS * bool(others)


def is_well_formed(phrase: Phrase) -> bool:
    """Tell whether a phrase is complete in itself, and not a chance run of words or a piece of a longer name."""
    words = phrase.text.lower().split()
    connectors = [word for word in words if word in language().stop_words or word in language().function_words]
    if connectors and (connectors[0] == "the" or set(connectors) - TERM_CONNECTORS or len(connectors) > 2):
        return False
    if phrase.key[-1] in NEVER_TERMS or any(word[0].isdigit() for word in words) or len(words) > _MAX_TERM_WORDS:
        return False
    # The tagger takes any word that ends in "ing" for a noun, and a participle for an adjective.
    has_verb = any(word.endswith("ing") for word in words) or words[0].endswith(("ed", "en"))
    return phrase.is_ever_whole and (len(phrase.times) > 1 or not has_verb)


def _is_name(phrase: Phrase) -> bool:
    return language().knows_case and any(letter.isupper() for letter in phrase.text)


def _strength(phrase: Phrase, support: Support) -> float:
    """Return a phrase's score before it is multiplied by the logarithm of its count."""
    bonus = (
        _DEFINED_BONUS * bool(phrase.defined_at)
        + _NAME_BONUS * _is_name(phrase)
        + _LISTED_BONUS * (phrase.key in support.listed)
        + _ARTICLE_BONUS * (phrase.key in support.with_article)
        + _SLIDE_TITLE_BONUS * (without_spaces(phrase.key) in support.in_slide_titles)
        + _SLIDE_TEXT_BONUS * (without_spaces(phrase.key) in support.on_slides)
    )
    return phrase_rarity(phrase) * (1 + bonus) * (_SINGLE_MENTION_FACTOR if len(phrase.times) == 1 else 1)


def _is_candidate(phrase: Phrase, support: Support) -> bool:
    """Tell whether a phrase may be a term. One with few mentions needs other evidence."""
    is_known_term = phrase.key in support.listed or phrase.key in support.with_article
    is_in_slide_title = without_spaces(phrase.key) in support.in_slide_titles and NEVER_TERMS.isdisjoint(phrase.key)
    if is_known_term or is_in_slide_title:
        return True
    words = phrase.text.split()
    min_mentions = 2 if language().stop_words.isdisjoint(words) else 3
    if len(phrase.times) >= min_mentions:
        return is_well_formed(phrase)
    is_whole_name = language().knows_case and all(word[:1].isupper() for word in words)
    is_defined_or_name = bool(phrase.defined_at) or is_whole_name
    return is_defined_or_name and is_well_formed(phrase) and phrase_rarity(phrase) >= _MIN_RARITY_IF_ONCE


def rank_terms(phrases: Iterable[Phrase], support: Support) -> list[tuple[Phrase, float]]:
    """Return the likely terms with their scores, the best first.

    Terms are chosen greedily. Once a term is chosen, its mentions no longer count for the shorter phrases inside it,
    and any remaining phrase with the same rarest word has its score reduced.
    """
    candidates = {phrase.key: phrase for phrase in phrases if _is_candidate(phrase, support)}
    strengths = {key: _strength(phrase, support) for key, phrase in candidates.items()}
    counts = {key: len(phrase.times) for key, phrase in candidates.items()}
    used_words: set[str] = set()

    def score(key: Key) -> float:
        is_repeat = max(key, key=word_rarity) in used_words
        return strengths[key] * math.log2(1 + max(counts[key], 0)) * (_REPEATED_WORD_FACTOR if is_repeat else 1)

    # Scores only fall, so if the head of the queue still has the score that it was queued with, it is the best.
    queue = sorted((-score(key), key) for key in candidates)
    ranked = []
    while queue:
        priority, key = heapq.heappop(queue)
        queued_score = -priority
        if score(key) < queued_score:
            heapq.heappush(queue, (-score(key), key))
        elif queued_score > 0:
            ranked.append((candidates[key], queued_score))
            used_words.add(max(key, key=word_rarity))
            for part in (parts_of(key) - {key}) & counts.keys():
                counts[part] -= counts[key]
    return ranked
