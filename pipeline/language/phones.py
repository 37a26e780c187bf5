"""The phone set that is used for every language: ARPAbet, as in CMUdict, without stress marks."""

import re
from collections.abc import Callable, Mapping, Sequence

from anyascii import anyascii

VOWELS = frozenset("AA AE AH AO AW AY EH ER EY IH IY OW OY UH UW".split())
PHONES = VOWELS | frozenset("B CH D DH F G HH JH K L M N NG P R S SH T TH V W Y Z ZH".split())

# A function that returns the pronunciations of each of some words, best first.
Pronounce = Callable[[set[str]], Mapping[str, Sequence[str]]]

# What Latin letters most often stand for, across languages. Any other letter is its own phone.
_LETTER_SOUNDS = {
    **dict(zip("aeiouy", ("AA", "EH", "IY", "OW", "UW", "IY"), strict=True)),
    **{"c": "K", "q": "K", "qu": "K", "ck": "K", "kh": "K", "x": "K S", "j": "Y", "w": "V", "ph": "F", "h": ""},
    **{"ch": "SH", "sh": "SH", "sch": "SH", "zh": "ZH"},
}
_LETTERS = re.compile("|".join([*sorted(_LETTER_SOUNDS, key=len, reverse=True), "[a-z]"]))
_SOFT_C = re.compile("c(?=[eiy])")
_DOUBLED = re.compile(r"(.)\1+")


def letter_sounds(word: str) -> str:
    """Return rough phones for a word in any script, from its spelling alone.

    They are not a true pronunciation, but two spellings of the same sound mostly get similar phones.
    """
    letters = _DOUBLED.sub(r"\1", _SOFT_C.sub("s", anyascii(word).lower()))
    phones = " ".join(_LETTER_SOUNDS.get(part, part.upper()) for part in _LETTERS.findall(letters))
    return " ".join(phones.split()) or ("HH" if "h" in letters else "")
