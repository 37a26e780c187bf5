"""Choosing the words of a picture that may be used in a transcript, without OCR errors or the slide's misprints."""

import re
from collections.abc import Collection
from functools import cache

from rapidfuzz import process
from rapidfuzz.distance import OSA

from pipeline.language.current import are_forms, frequency, language, pattern, rank
from pipeline.language.language import Language
from pipeline.lexicon.user_terms import has_special_spelling
from pipeline.slides.ocr import WORD

# A word may be a misprint of another that is one edit away. The other word must rank within _MAX_INTENDED_RANK, and be
# more than _MIN_FREQUENCY_RATIO times as frequent.
_MAX_INTENDED_RANK = 50_000
_MIN_FREQUENCY_RATIO = 30
_MIN_LETTERS = 3
_SHORT_WORD_RANK = 200  # A lower-case word of two letters is trusted only if its frequency rank is under this.
_MAX_INITIALISM_LETTERS = 4  # A longer word in capitals that can be pronounced may be an ordinary word in a heading.
_EVERYDAY_RANK = 10_000
_ADDRESS = re.compile(r"https?://\S+|www\.\S+|\S+@\S+")


def trusted_text(text: str, agreed: Collection[str], in_wikipedia: Collection[str]) -> str:
    """Return a text with only its trusted words.

    A word is trusted if it is in the dictionary or in Wikipedia, or was read the same twice (`agreed`), and is not a
    misprint. Every other word becomes a line break, so that its neighbours are not taken for a phrase.
    """

    def trusted_word(match: re.Match[str]) -> str:
        word, lower_case = match[0], language().plain(match[0]).lower().replace("’", "'").removesuffix("'s")
        if word.isdigit() or _is_short_word(word):
            return word
        if not pattern(r"[\x00-\x7fa-z]+").fullmatch(lower_case) or sum(map(str.isalpha, lower_case)) < _MIN_LETTERS:
            return "\n"
        is_known = lower_case in language().dictionary or lower_case in in_wikipedia
        if not (is_known or word in agreed) or _is_misprint(word, lower_case):
            return "\n"
        return word.capitalize() if word.isupper() and _is_word_in_capitals(lower_case) else word

    return WORD.sub(trusted_word, _ADDRESS.sub("\n", text))


def _is_short_word(word: str) -> bool:
    """Tell whether a word of one or two letters is a real word or an abbreviation, and not a variable in a formula."""
    is_pair = len(word) == 2 and word.isascii() and word.isalpha()
    return word in ("a", "A", "I") or (is_pair and (word.isupper() or rank(word.lower()) < _SHORT_WORD_RANK))


def _is_word_in_capitals(lower_case: str) -> bool:
    """Tell whether a word that was in capitals is an ordinary word or a name, and not an initialism."""
    is_sayable = (
        len(lower_case) > _MAX_INITIALISM_LETTERS
        and lower_case.isalpha()
        and len(re.findall("[aeiouy]", lower_case)) > 1
    )
    return is_sayable or (
        len(lower_case) >= _MIN_LETTERS and (language().is_ordinary(lower_case) or language().is_name(lower_case))
    )


@cache
def _common_words(lecture_language: Language) -> list[str]:
    return lecture_language.frequencies.commonest(_MAX_INTENDED_RANK)


def _is_misprint(word: str, lower_case: str) -> bool:
    """Tell whether a word is a common one with a typing error, as "Varience" is, or two words run together.

    "Vulkan" is not a misprint, because the only similar word is a name.
    """
    if (
        has_special_spelling(word)
        or (word.isupper() and not _is_word_in_capitals(lower_case))
        or rank(lower_case) <= _EVERYDAY_RANK
    ):
        return False
    if lower_case in language().dictionary and (language().is_ordinary(lower_case) or word[0].isupper()):
        return False
    min_frequency = _MIN_FREQUENCY_RATIO * frequency(lower_case)
    neighbours = process.extract(lower_case, _common_words(language()), scorer=OSA.distance, score_cutoff=1, limit=None)
    commoner = (
        other for other, *_ in neighbours if frequency(other) > min_frequency and not are_forms(lower_case, other)
    )
    # Without a dictionary, names cannot be told from other words.
    if any(language().is_ordinary(other) or not language().dictionary for other in commoner):
        return True
    halves = ((lower_case[:cut], lower_case[cut:]) for cut in range(5, len(lower_case) - 4))
    everyday = (first for first, second in halves if max(rank(first), rank(second)) <= _EVERYDAY_RANK)
    return not min_frequency and any(not language().is_built_on(lower_case, first) for first in everyday)
