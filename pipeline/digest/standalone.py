"""Telling whether a sentence can be understood by itself, as one in a summary must be."""

import re

from pipeline.digest.utterances import Utterance
from pipeline.language.codes import ENGLISH
from pipeline.language.current import language
from pipeline.language.phrasing import phrasing
from pipeline.language.search_terms import terms_of

_FEWEST_WORDS, _MOST_WORDS = 7, 45
_FEWEST_CONTENT_WORDS = 3
_WORDS_BEFORE_A_PRONOUN = 6
_OPENERS = re.compile(
    r"(?:(?:so|now|well|ok|okay|and|but|yes|yeah|right|see|you see|you know|overall|anyway|um|uh|in fact|actually) )*"
)
_LOOSE_START = re.compile(r"(?:and|but|um|uh|well|okay|ok|yeah|you know)\b", re.IGNORECASE)
# It continues or answers what came before.
_CONTINUES = re.compile(
    r"(?:then|also|however|therefore|thus|because|or|which|instead|otherwise|again|similarly|finally|additionally|"
    r"besides|either way|as a result|for example|for instance|in addition|at least|like|no|another|one of them|both|"
    r"others?|some (?:are|other)|later|next|first|second|third|unless|particularly|what happened|"
    r"one (?:for|where|of the)|\w+ that s|\w+ \w+ later|"
    r"the (?:answer|result|problem|formula|reason|question|other|second|third)) "
)
# It points at something outside itself, wherever it stands.
_POINTS = re.compile(
    r" (?:this|these|those|here|another|again|such(?! as)|the (?:same|former|latter|above|following|one)|that one|"
    r"(?:and|but|so) that s|(?:do|did|does|of|like|about|from|after|for|with|in|at|to|all) that|"
    r"as (?:i|we) (?:said|saw|mentioned)|(?:came|come|went|go|lived?|found) there) |^(?: \w+){0,6} also "
)
# It is about the class and not the subject, or sets up an example.
_OF_THE_CLASS = re.compile(
    r" (?:quiz|your answer|homework|textbook|your books?|let s|let me|i|imagine|suppose|consider|take a look|"
    r"(?:we|you) (?:ll|will) (?:see|talk|cover)|next (?:week|time)|last (?:week|time)|check out|on the (?:left|right)|"
    r"my|what happens if|we ve been|our book) "
)
_PRONOUNS = frozenset("it its they them their he him his she her that".split())
_PERSONAL = frozenset("he him his she her".split())


def stands_alone(utterance: Utterance) -> bool:
    """Tell whether a sentence is a whole statement that needs neither the one before it nor the screen."""
    terms = terms_of(utterance.text)
    content = [token for token in utterance.tokens if token[0].isalpha() and token not in language().stop_words]
    if not utterance.is_whole or "?" in utterance.text or "？" in utterance.text:
        return False
    if not language().has_spaces:
        return len(terms) >= _FEWEST_WORDS
    if not _FEWEST_WORDS <= len(utterance.words) <= _MOST_WORDS or len(content) < _FEWEST_CONTENT_WORDS:
        return False
    text = " ".join(terms) + " "
    if language() != ENGLISH:
        return not re.match(f"(?:{phrasing().same_subject}) ", text)
    opening = _OPENERS.match(text)
    text = text[opening.end() :] if opening else text
    if _CONTINUES.match(text) or _POINTS.search(f" {text}") or _OF_THE_CLASS.search(f" {text}"):
        return False
    classes = language().word_classes(utterance.tokens)
    has_verb = "V" in classes or any(token.endswith(("'s", "'re", "'ll", "ed")) for token in utterance.tokens)
    return has_verb and terms[-1] != "there" and not _has_pronoun_without_noun(utterance, classes)


def opens_loosely(utterance: Utterance) -> bool:
    """Tell whether a sentence opens with a conjunction or a hesitation, which reads badly but is understood."""
    return language() == ENGLISH and bool(_LOOSE_START.match(utterance.text))


def _has_pronoun_without_noun(utterance: Utterance, classes: str) -> bool:
    """Tell whether a pronoun comes before any noun that it could stand for. "He" and "she" need a name."""
    has_noun = has_name = False
    words_before = 0
    for number, (token, written) in enumerate(zip(utterance.tokens, utterance.written, strict=True)):
        word = token.partition("'")[0]
        # A pronoun among a sentence's first words seldom stands for a noun of that sentence, even if one came before.
        # In "One step in its formation", the word "its" points to an earlier sentence.
        is_covered = has_noun and (word == "that" or words_before >= _WORDS_BEFORE_A_PRONOUN)
        if word in _PRONOUNS and not (has_name if word in _PERSONAL else is_covered):
            return True
        words_before += token[0].isalnum()
        is_content = token[0].isalpha() and token not in language().stop_words
        is_name = is_content and written[:1].isupper() and (number > 0 or not language().is_ordinary(token))
        has_name |= is_name
        has_noun |= is_name or (is_content and classes[number] == "N" and not token.endswith("ing"))
    return False
