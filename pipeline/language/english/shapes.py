"""The ways in which a technical term may be said, judged by how it is written.

For example, "rootfs" may be "root F S", "QEMU" may be letters or a word, and "ext4" and "C#" have parts that are not
letters.
"""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, product

from pipeline.language.accents import fold
from pipeline.language.english.normalise import normalise
from pipeline.language.english.stock import stock_dictionary
from pipeline.language.frequencies import frequencies_of
from pipeline.language.phones import Pronounce

MAX_PRONUNCIATIONS = 8
# The parts of a term that are said separately. "GStreamer" is G + Streamer, but "APIs" is not AP + Is.
_PART = re.compile(r"'s\b|[A-Z]{2,}s\b|[A-Z]+(?![a-z])|[A-Z]?[a-z]+(?:'(?!s\b)[a-z]+)?|\d+|[+#&@]|(?<=\w)[./](?=\w)")
_SYMBOLS = {"+": "P L AH S", "#": "SH AA R P", "&": "AH N D", "@": "AE T", "'s": "Z"}
_MAY_BE_SILENT = {".": "D AA T", "/": "S L AE SH"}
_VOWEL = re.compile("[aeiouy]")
_MAX_INITIALISM_LETTERS = 6
_MAX_SPELLED_LETTERS = 3  # The most letters that are spelled out beside a word, as in "systemd" or "dmabuf".
_MAX_PART_RANK = 40_000  # A word is looked for inside a longer one only if it is among this many of the commonest.


def pronunciations_of(spellings: Iterable[str], pronounce: Pronounce) -> dict[str, list[str]]:
    """Return up to `MAX_PRONUNCIATIONS` pronunciations of each spelling, likeliest first."""
    parts_by_spelling = {spelling: _PART.findall(fold(spelling)) for spelling in spellings}
    guesses = pronounce({part.lower() for parts in parts_by_spelling.values() for part in parts if part[0].isalpha()})
    pronunciations = {}
    for spelling, parts in parts_by_spelling.items():
        choices = [ways for part in parts if (ways := _ways(part, guesses))]
        # A combination takes one pronunciation of each part, and is ranked by the sum of those pronunciations' ranks.
        combinations = islice(product(*map(enumerate, choices)), 256)
        ranked = sorted(combinations, key=lambda combination: sum(rank for rank, _ in combination))
        joined = (" ".join(phones for _, phones in combination if phones) for combination in ranked)
        pronunciations[spelling] = list(dict.fromkeys(filter(None, joined)))[:MAX_PRONUNCIATIONS]
    return pronunciations


def spelled_out(letters: str) -> str:
    """Return the phones of the letters' names."""
    return " ".join(stock_dictionary()[f"{letter}."][0] for letter in letters if letter.isalpha())


def _ways(part: str, guesses: Mapping[str, Sequence[str]]) -> list[str]:
    """Return the pronunciations of one part of a term, likeliest first. An empty string means the part is silent."""
    dictionary, word = stock_dictionary(), part.lower()
    if part in _SYMBOLS:
        return [_SYMBOLS[part]]
    if part in _MAY_BE_SILENT:
        return [_MAY_BE_SILENT[part], ""]
    if part.isdigit():
        readings = (normalise(part), normalise(" ".join(part)), normalise(f"{part[:-2]} {part[-2:]}"))
        return list(
            dict.fromkeys(
                " ".join(dictionary[number_word][0] for number_word in words if number_word in dictionary)
                for words in readings
            )
        )
    as_letters = []
    if len(part) > 2 and part[:-1].isupper() and part[-1] == "s":
        as_letters = [f"{spelled_out(word[:-1])} Z"]
    elif (part.isupper() and len(part) <= _MAX_INITIALISM_LETTERS) or not _VOWEL.search(word):
        as_letters = [spelled_out(word)]
    if word in dictionary:
        return [*dictionary[word][:2], *as_letters]
    if len(word) <= _MAX_SPELLED_LETTERS:
        as_letters = as_letters or [spelled_out(word)]
    as_word = list(guesses.get(word, ()))
    if not _VOWEL.search(word):
        return [*as_letters, *as_word[:1]]
    return [*as_letters, *as_word[:1], *islice(_compounds(word), 3), *as_word[1:]]


def _compounds(word: str) -> Iterator[str]:
    """Return the pronunciations of a word as two words run together, or as a word and a few letters.

    Those in which real words cover the most letters come first.
    """

    def word_phones(text: str) -> str:
        is_word = len(text) >= 3 and text in stock_dictionary() and frequencies_of("en").rank(text) <= _MAX_PART_RANK
        return stock_dictionary()[text][0] if is_word else ""

    def letter_phones(text: str) -> str:
        is_tag = (
            len(text) <= _MAX_SPELLED_LETTERS and (len(text) == 1 or not _VOWEL.search(text[:2])) and text not in "es"
        )
        return spelled_out(text) if is_tag else ""

    candidates = []
    for cut in range(1, len(word)):
        head, tail = word[:cut], word[cut:]
        halves = word_phones(head) or letter_phones(head), word_phones(tail) or letter_phones(tail)
        if all(halves) and (letters_in_words := sum(len(text) for text in (head, tail) if word_phones(text))):
            candidates.append((-letters_in_words, " ".join(halves)))
    return (phones for _, phones in sorted(candidates))
