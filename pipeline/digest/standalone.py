"""Telling whether a sentence can be understood by itself, as one in a summary must be."""

import re

from pipeline.digest.utterances import Utterance
from pipeline.language.codes import ENGLISH
from pipeline.language.current import language
from pipeline.language.english import word_lists
from pipeline.language.phrasing import phrasing
from pipeline.language.search_terms import terms_of

_MIN_WORDS = 7
_MAX_WORDS = 45
_MIN_CONTENT_WORDS = 3
_MIN_WORDS_BEFORE_PRONOUN = 6


def stands_alone(utterance: Utterance) -> bool:
    """Tell whether a sentence is a whole statement that is clear without the previous sentence or the slide.

    In a language other than English, only its length, its punctuation and its first words are checked.
    """
    terms = terms_of(utterance.text)
    content_words = [token for token in utterance.tokens if token[0].isalpha() and token not in language().stop_words]
    if not utterance.is_whole or "?" in utterance.text or "？" in utterance.text:
        return False
    if not language().has_spaces:
        return len(terms) >= _MIN_WORDS
    if not _MIN_WORDS <= len(utterance.words) <= _MAX_WORDS or len(content_words) < _MIN_CONTENT_WORDS:
        return False
    text = " ".join(terms) + " "
    if language() != ENGLISH:
        return not re.match(f"(?:{phrasing().same_subject}) ", text)
    opening = word_lists.DISCOURSE_MARKERS.match(text)
    text = text[opening.end() :] if opening else text
    if word_lists.CONTINUATION.match(text):
        return False
    if word_lists.OUTSIDE_REFERENCE.search(f" {text}") or word_lists.CLASSROOM_TALK.search(f" {text}"):
        return False
    classes = language().word_classes(utterance.tokens)
    has_verb = "V" in classes or any(token.endswith(word_lists.VERB_ENDINGS) for token in utterance.tokens)
    return has_verb and terms[-1] != "there" and not _has_pronoun_without_noun(utterance, classes)


def opens_loosely(utterance: Utterance) -> bool:
    """Tell whether a sentence opens with a conjunction or a hesitation, which reads badly but is understood."""
    return language() == ENGLISH and bool(word_lists.LOOSE_START.match(utterance.text))


def _has_pronoun_without_noun(utterance: Utterance, classes: str) -> bool:
    """Tell whether a pronoun comes before any noun that it could stand for. "He" and "she" need a name."""
    has_noun = has_name = False
    words_before = 0
    for position, (token, written) in enumerate(zip(utterance.tokens, utterance.written, strict=True)):
        word = token.partition("'")[0]
        # A pronoun among a sentence's first words seldom stands for a noun of that sentence, even if one came before.
        # In "One step in its formation", the word "its" points to an earlier sentence.
        may_refer_to_noun = has_noun and (word == "that" or words_before >= _MIN_WORDS_BEFORE_PRONOUN)
        has_antecedent = has_name if word in word_lists.PERSONAL_PRONOUNS else may_refer_to_noun
        if word in word_lists.PRONOUNS and not has_antecedent:
            return True
        words_before += token[0].isalnum()
        is_content = token[0].isalpha() and token not in language().stop_words
        is_name = is_content and written[:1].isupper() and (position > 0 or not language().is_ordinary(token))
        has_name |= is_name
        has_noun |= is_name or (is_content and classes[position] == "N" and not token.endswith("ing"))
    return False
