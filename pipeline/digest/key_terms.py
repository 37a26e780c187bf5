"""Ranking phrases by how likely each is to be one of the lecture's own terms.

A term is rare in the language and recurs in the lecture. It is likelier still if the speaker defines it, if it is
written as a name, or if the slides, the user or Wikipedia have it.
"""

import heapq
import math
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from pipeline.digest.phrases import Key, Phrase, key_of, parts_of
from pipeline.language.current import frequency, language
from pipeline.slides.slide import Slide

_EVERYDAY, _RAREST = 1e-3, 3e-8  # Word frequencies.
# What a phrase's other words add to the rarity of its rarest: a share of theirs, which is larger if it recurs.
_SHARE_IF_ONCE, _SHARE_IF_RECURRING, _FOR_SEVERAL_WORDS = 0.3, 0.7, 1.0
_FOR_A_HYPHEN, _OF_A_COINED_WORD = 2.0, 9.0  # Nats of rarity. A coined word has inner capitals, as "GloVe" has.
# What each kind of evidence adds to a phrase's score, as a share of it.
_DEFINED, _NAME, _LISTED, _SLIDE_TITLE, _ON_A_SLIDE, _HAS_ARTICLE = 0.4, 0.2, 0.5, 0.5, 0.2, 0.3
_SAID_ONCE = 0.6  # What is left of the score of a phrase that does not recur.
_REPEATED_WORD = 0.5  # What is left of a score for sharing its rarest word with a better phrase.
_LEAST_RARITY_IF_ONCE = 5.0
_MOST_WORDS = 5
# These are the only stop words that may stand inside a term, as "of" does in "bag of words".
_JOINS_NOUNS = frozenset("of the de del des du di della da do van von der la".split())
# Eras and hours look like terms for their capitals, and the business of a class for being rare elsewhere.
_NEVER_TERMS = frozenset("ad am bc bce ce pm classmate colleague homework professor quiz semester textbook".split())


@dataclass(frozen=True)
class Support:
    """What others than the speaker say of the lecture's terms."""

    # The user listed these phrases, in a glossary, the title, the keywords or the notes.
    listed: Collection[Key] = frozenset()
    with_article: Collection[Key] = frozenset()
    in_slide_titles: Collection[Key] = frozenset()
    on_slides: Collection[Key] = frozenset()

    @classmethod
    def of(cls, listed: Iterable[Key], with_article: Iterable[Key], slides: Sequence[Slide]) -> "Support":
        lines = {line for slide in slides for line in slide.text.splitlines()}
        return cls(
            frozenset(listed),
            frozenset(with_article),
            {closed_up(part) for slide in slides for part in parts_of(key_of(slide.title))},
            {closed_up(part) for line in lines for part in parts_of(key_of(line))},
        )


def closed_up(key: Key) -> Key:
    """Return a key without its spaces, since a slide may write "tfidf" for "TF-IDF"."""
    return ("".join(key),)


def word_rarity(key: str) -> float:
    """Return the nats by which a word is rarer than an everyday one."""
    return max(math.log(_EVERYDAY / max(frequency(key), _RAREST)), 0)


def _rarity_as_written(word: str) -> float:
    parts = key_of(word)
    is_coined = not word.isupper() and not word[1:].islower() and len(parts) == 1 and word.isalnum()
    return max(*map(word_rarity, parts), _OF_A_COINED_WORD * is_coined) + _FOR_A_HYPHEN * (len(parts) > 1)


def phrase_rarity(phrase: Phrase) -> float:
    """Return the nats by which a phrase is rarer than an everyday word. Its stop words count for nothing."""
    words = (word for word in phrase.text.split() if not language().stop_words.issuperset(key_of(word)))
    rarest, *others = sorted(map(_rarity_as_written, words), reverse=True) or [0.0]
    share = _SHARE_IF_RECURRING if len(phrase.times) > 1 else _SHARE_IF_ONCE
    return rarest + share * sum(others) + _FOR_SEVERAL_WORDS * bool(others)


def is_well_formed(phrase: Phrase) -> bool:
    """Tell whether a phrase is a unit, and not a chance run of words or a piece of a longer name."""
    words = phrase.text.lower().split()
    joining = [word for word in words if word in language().stop_words or word in language().function_words]
    if joining and (joining[0] == "the" or set(joining) - _JOINS_NOUNS or len(joining) > 2):
        return False
    if phrase.key[-1] in _NEVER_TERMS or any(word[0].isdigit() for word in words) or len(words) > _MOST_WORDS:
        return False
    # The tagger takes any word in "-ing" for a noun, and a participle for an adjective.
    has_verb = any(word.endswith("ing") for word in words) or words[0].endswith(("ed", "en"))
    return phrase.is_ever_whole and (len(phrase.times) > 1 or not has_verb)


def _is_name(phrase: Phrase) -> bool:
    return language().knows_case and any(letter.isupper() for letter in phrase.text)


def _strength(phrase: Phrase, support: Support) -> float:
    """Return a phrase's score for each doubling of its count."""
    evidence = (
        _DEFINED * bool(phrase.defined_at)
        + _NAME * _is_name(phrase)
        + _LISTED * (phrase.key in support.listed)
        + _HAS_ARTICLE * (phrase.key in support.with_article)
        + _SLIDE_TITLE * (closed_up(phrase.key) in support.in_slide_titles)
        + _ON_A_SLIDE * (closed_up(phrase.key) in support.on_slides)
    )
    return phrase_rarity(phrase) * (1 + evidence) * (_SAID_ONCE if len(phrase.times) == 1 else 1)


def _is_candidate(phrase: Phrase, support: Support) -> bool:
    """Tell whether a phrase may be a term. One that is said only once needs some evidence."""
    is_vouched_for = phrase.key in support.listed or phrase.key in support.with_article
    is_in_a_heading = closed_up(phrase.key) in support.in_slide_titles and _NEVER_TERMS.isdisjoint(phrase.key)
    if is_vouched_for or is_in_a_heading:
        return True
    words = phrase.text.split()
    has_joint = not language().stop_words.isdisjoint(words)
    if len(phrase.times) > 1 + has_joint:
        return is_well_formed(phrase)
    is_whole_name = language().knows_case and all(word[:1].isupper() for word in words)
    is_marked = bool(phrase.defined_at) or is_whole_name
    return is_marked and is_well_formed(phrase) and phrase_rarity(phrase) >= _LEAST_RARITY_IF_ONCE


def rank_terms(phrases: Iterable[Phrase], support: Support) -> list[tuple[Phrase, float]]:
    """Return the likely terms with their scores, the best first.

    Terms are chosen greedily. A phrase then loses the mentions that lie inside a longer, better one, and loses some
    of its score for repeating a better one's rarest word.
    """
    candidates = {phrase.key: phrase for phrase in phrases if _is_candidate(phrase, support)}
    strengths = {key: _strength(phrase, support) for key, phrase in candidates.items()}
    counts = {key: len(phrase.times) for key, phrase in candidates.items()}
    used_words: set[str] = set()

    def score(key: Key) -> float:
        is_repeat = max(key, key=word_rarity) in used_words
        return strengths[key] * math.log2(1 + max(counts[key], 0)) * (_REPEATED_WORD if is_repeat else 1)

    # Scores only fall, so one that is still as it was when it was queued is the highest.
    queue, ranked = sorted((-score(key), key) for key in candidates), []
    while queue:
        queued, key = heapq.heappop(queue)
        if score(key) < -queued:
            heapq.heappush(queue, (-score(key), key))
        elif queued < 0:
            ranked.append((candidates[key], -queued))
            used_words.add(max(key, key=word_rarity))
            for part in (parts_of(key) - {key}) & counts.keys():
                counts[part] -= counts[key]
    return ranked
