"""How a technical term may be said: "rootfs" as "root F S", "QEMU" as letters or as a word, "ext4", "C#"."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice, product

from pipeline.language.accents import fold
from pipeline.language.english.normalise import normalise
from pipeline.language.english.stock import stock_dictionary
from pipeline.language.frequencies import frequencies_of
from pipeline.language.phones import Pronounce

MAX_WAYS = 8
# "GStreamer" is G + Streamer, and "APIs" is not AP + Is.
_PART = re.compile(r"'s\b|[A-Z]{2,}s\b|[A-Z]+(?![a-z])|[A-Z]?[a-z]+(?:'(?!s\b)[a-z]+)?|\d+|[+#&@]|(?<=\w)[./](?=\w)")
_SYMBOLS = {"+": "P L AH S", "#": "SH AA R P", "&": "AH N D", "@": "AE T", "'s": "Z"}
_MAY_BE_SILENT = {".": "D AA T", "/": "S L AE SH"}
_VOWEL = re.compile("[aeiouy]")
_LONGEST_INITIALISM = 6
_LONGEST_TAG = 3  # Letters that are spelled out beside a word, as in "systemd" or "dmabuf".
_PART_RANK = 40_000


def ways_to_say(spellings: Iterable[str], pronounce: Pronounce) -> dict[str, list[str]]:
    """Phones for each spelling, likeliest first."""
    parts = {spelling: _PART.findall(fold(spelling)) for spelling in spellings}
    guesses = pronounce({part.lower() for own in parts.values() for part in own if part[0].isalpha()})
    found = {}
    for spelling, own in parts.items():
        choices = [ways for part in own if (ways := _ways(part, guesses))]
        ranked = sorted(islice(product(*map(enumerate, choices)), 256), key=lambda way: sum(n for n, _ in way))
        joined = (" ".join(phones for _, phones in way if phones) for way in ranked)
        found[spelling] = list(dict.fromkeys(filter(None, joined)))[:MAX_WAYS]
    return found


def spelled_out(letters: str) -> str:
    return " ".join(stock_dictionary()[f"{letter}."][0] for letter in letters if letter.isalpha())


def _ways(part: str, guesses: Mapping[str, Sequence[str]]) -> list[str]:
    dictionary, word = stock_dictionary(), part.lower()
    if part in _SYMBOLS:
        return [_SYMBOLS[part]]
    if part in _MAY_BE_SILENT:
        return [_MAY_BE_SILENT[part], ""]
    if part.isdigit():
        readings = (normalise(part), normalise(" ".join(part)), normalise(f"{part[:-2]} {part[-2:]}"))
        return list(dict.fromkeys(" ".join(dictionary[w][0] for w in words if w in dictionary) for words in readings))
    letters = []
    if len(part) > 2 and part[:-1].isupper() and part[-1] == "s":
        letters = [f"{spelled_out(word[:-1])} Z"]
    elif (part.isupper() and len(part) <= _LONGEST_INITIALISM) or not _VOWEL.search(word):
        letters = [spelled_out(word)]
    if word in dictionary:
        return [*dictionary[word][:2], *letters]
    if len(word) <= _LONGEST_TAG:
        letters = letters or [spelled_out(word)]
    as_word = list(guesses.get(word, ()))
    if not _VOWEL.search(word):
        return [*letters, *as_word[:1]]
    return [*letters, *as_word[:1], *islice(_compounds(word), 3), *as_word[1:]]


def _compounds(word: str) -> Iterator[str]:
    """Two words run together, or a word and a few letters. The longest word comes first."""

    def known(text: str) -> str:
        is_word = len(text) >= 3 and text in stock_dictionary() and frequencies_of("en").rank(text) <= _PART_RANK
        return stock_dictionary()[text][0] if is_word else ""

    def tag(text: str) -> str:
        is_tag = len(text) <= _LONGEST_TAG and (len(text) == 1 or not _VOWEL.search(text[:2])) and text not in "es"
        return spelled_out(text) if is_tag else ""

    found = []
    for cut in range(1, len(word)):
        head, tail = word[:cut], word[cut:]
        said = known(head) or tag(head), known(tail) or tag(tail)
        if all(said) and (in_words := sum(len(text) for text in (head, tail) if known(text))):
            found.append((-in_words, " ".join(said)))
    return (phones for _, phones in sorted(found))
