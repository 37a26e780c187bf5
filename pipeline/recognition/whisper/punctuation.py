"""Repairing windows that Whisper wrote with no capitals or punctuation, as `turbo` often does in spontaneous speech.

Such a window is decoded again after a punctuated example, whose style Whisper copies. Only the capitals and the
punctuation of that reading are used, because a prompt also makes Whisper leave words out.
"""

from collections.abc import Sequence
from dataclasses import replace
from difflib import SequenceMatcher
from itertools import groupby

from pipeline.language.codes import ENGLISH
from pipeline.language.current import ends_sentence, language
from pipeline.recognition.whisper.model import Whisper
from pipeline.recognition.whisper.readings import Reading, bare, with_closing_of, without_closing

_LONGEST_CLAUSE = 30  # Words. A longer run with no comma or stop is taken for a lapse.
_ENGLISH_EXAMPLE = "Welcome back. Today, as promised, we continue with our subject."
_EXAMPLE_WORDS = 30


def punctuate(whisper: Whisper, readings: Sequence[Reading]) -> list[Reading]:
    """Return the readings with the same words and times, and with punctuation where it was missing."""
    if not language().has_spaces:  # Pauses divide its phrases, and Thai has no punctuation at all.
        return list(readings)
    example = _ENGLISH_EXAMPLE if language() == ENGLISH else _example_among(readings)
    return [
        _repaired(whisper, reading, example) if example and _lacks_punctuation(reading.texts) else reading
        for reading in readings
    ]


def _longest_clause(text: Sequence[str]) -> int:
    runs = groupby(text, lambda word: word == without_closing(word))
    return max((len(list(words)) for is_open, words in runs if is_open), default=0)


def _lacks_punctuation(text: Sequence[str]) -> bool:
    return _longest_clause(text) >= _LONGEST_CLAUSE


def _example_among(readings: Sequence[Reading]) -> str:
    """Return the end of the window with the most sentences. An example in English would make Whisper translate."""
    texts = [reading.texts for reading in readings if not _lacks_punctuation(reading.texts)]
    return " ".join(max(texts, key=lambda text: sum(map(ends_sentence, text)), default=[])[-_EXAMPLE_WORDS:])


def _repaired(whisper: Whisper, reading: Reading, example: str) -> Reading:
    text = with_punctuation_of(reading.texts, whisper.decode_after(example, reading.sound.encoded))
    if _longest_clause(text) >= _longest_clause(reading.texts):
        return reading
    return replace(reading, words=[replace(word, text=new) for word, new in zip(reading.words, text, strict=True)])


def with_punctuation_of(text: Sequence[str], other: Sequence[str]) -> list[str]:
    """Return `text` word for word, with the capitals and punctuation that another reading of it adds."""
    result = list(text)
    matcher = SequenceMatcher(None, list(map(bare, text)), list(map(bare, other)), autojunk=False)
    for kind, first, end, other_first, other_end in matcher.get_opcodes():
        if kind == "equal":
            result[first:end] = map(_styled_like, text[first:end], other[other_first:other_end])
        elif kind != "delete" and end and result[end - 1] == without_closing(result[end - 1]):
            # The words differ, but what closes the other's last word still stands before the next word that agrees.
            result[end - 1] = with_closing_of(result[end - 1], other[other_end - 1])
    for number in range(1, len(result)):
        if not ends_sentence(result[number - 1]):
            if text[number].islower() and not _may_be_a_name(result, number):
                result[number] = with_closing_of(text[number], result[number])
        elif result[number - 1] != text[number - 1] and result[number].islower():
            result[number] = result[number][0].upper() + result[number][1:]
    return result


def _may_be_a_name(text: Sequence[str], number: int) -> bool:
    """After a prompt, Whisper also puts a capital after a mere pause. An ordinary word keeps one only beside a name."""
    word = without_closing(text[number]).lower()
    if word.partition("'")[0] == "i" or not language().is_ordinary(word):
        return True
    neighbours = (without_closing(other) for other in text[number - 1 : number + 2])
    has_name = any(other[:1].isupper() and not language().is_ordinary(other.lower()) for other in neighbours)
    return has_name and word not in language().function_words


def _styled_like(word: str, other: str) -> str:
    letters = without_closing(word)
    if letters.islower() and letters == without_closing(other).lower():
        letters = without_closing(other)
    return with_closing_of(letters, other if word == without_closing(word) else word)
