"""Repairing windows that Whisper wrote with no capitals or punctuation, as `turbo` often does in spontaneous speech.

Such a window is decoded again with a punctuated example as its prompt, whose style Whisper copies. Only the capitals
and the punctuation of that hypothesis are used, because a prompt also makes Whisper leave words out.
"""

from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import groupby

from pipeline.language.codes import ENGLISH
from pipeline.language.current import ends_sentence, language
from pipeline.recognition.whisper.hypotheses import Hypothesis, comparison_key, with_closing_of, without_closing
from pipeline.recognition.whisper.model import Whisper

_MAX_CLAUSE_WORDS = 30  # A run of this many words with no comma or full stop means that punctuation is missing.
_ENGLISH_EXAMPLE = "Welcome back. Today, as promised, we continue with our subject."
_EXAMPLE_WORDS = 30


def punctuate(whisper: Whisper, hypotheses: Sequence[Hypothesis]) -> list[Hypothesis]:
    """Return the hypotheses with the same words and times, and with punctuation where it was missing."""
    if not language().has_spaces:  # Without spaces, pauses divide the phrases. Thai has no punctuation at all.
        return list(hypotheses)
    example = _ENGLISH_EXAMPLE if language() == ENGLISH else _example_among(hypotheses)
    return [
        _repaired(whisper, hypothesis, example) if example and _lacks_punctuation(hypothesis.texts) else hypothesis
        for hypothesis in hypotheses
    ]


def _longest_clause(text: Sequence[str]) -> int:
    """Return the length of the longest run of words that have no closing punctuation."""
    runs = groupby(text, lambda word: word == without_closing(word))
    return max((len(list(words)) for is_unpunctuated, words in runs if is_unpunctuated), default=0)


def _lacks_punctuation(text: Sequence[str]) -> bool:
    return _longest_clause(text) >= _MAX_CLAUSE_WORDS


def _example_among(hypotheses: Sequence[Hypothesis]) -> str:
    """Return a punctuated example in the lecture's language: the last words of the window that has the most sentences.

    The English example cannot be used, because it would make Whisper translate.
    """
    texts = [hypothesis.texts for hypothesis in hypotheses if not _lacks_punctuation(hypothesis.texts)]
    return " ".join(max(texts, key=lambda text: sum(map(ends_sentence, text)), default=[])[-_EXAMPLE_WORDS:])


def _repaired(whisper: Whisper, hypothesis: Hypothesis, example: str) -> Hypothesis:
    text = with_punctuation_of(hypothesis.texts, whisper.decode_after(example, hypothesis.audio.encoder_output))
    if _longest_clause(text) >= _longest_clause(hypothesis.texts):
        return hypothesis
    return replace(
        hypothesis, words=[replace(word, text=new_text) for word, new_text in zip(hypothesis.words, text, strict=True)]
    )


def with_punctuation_of(text: Sequence[str], punctuated: Sequence[str]) -> list[str]:
    """Return `text` word for word, adding the capitals and punctuation of `punctuated`, a second hypothesis."""
    result = list(text)
    matcher = SequenceMatcher(
        None, list(map(comparison_key, text)), list(map(comparison_key, punctuated)), autojunk=False
    )
    for kind, first, end, punctuated_first, punctuated_end in matcher.get_opcodes():
        if kind == "equal":
            result[first:end] = map(_styled_like, text[first:end], punctuated[punctuated_first:punctuated_end])
        elif kind != "delete" and end and result[end - 1] == without_closing(result[end - 1]):
            # The words differ here, but the punctuation before the next matching word still applies.
            result[end - 1] = with_closing_of(result[end - 1], punctuated[punctuated_end - 1])
    for index in range(1, len(result)):
        if not ends_sentence(result[index - 1]):
            if text[index].islower() and not _may_be_a_name(result, index):
                result[index] = with_closing_of(text[index], result[index])
        elif result[index - 1] != text[index - 1] and result[index].islower():
            result[index] = result[index][0].upper() + result[index][1:]
    return result


def _may_be_a_name(text: Sequence[str], index: int) -> bool:
    """Tell whether the word at `index` may keep a new capital letter in the middle of a sentence.

    When prompted, Whisper often writes a capital after a mere pause. So a word that is normally in lower case keeps
    its capital only if it is next to a name.
    """
    word = without_closing(text[index]).lower()
    if word.partition("'")[0] == "i" or not language().is_ordinary(word):
        return True
    neighbours = (without_closing(neighbour) for neighbour in text[index - 1 : index + 2])
    has_name = any(
        neighbour[:1].isupper() and not language().is_ordinary(neighbour.lower()) for neighbour in neighbours
    )
    return has_name and word not in language().function_words


def _styled_like(word: str, other: str) -> str:
    """Return `word` with the capitals and closing punctuation of `other`, where it has none of its own."""
    letters = without_closing(word)
    if letters.islower() and letters == without_closing(other).lower():
        letters = without_closing(other)
    return with_closing_of(letters, other if word == without_closing(word) else word)
