"""The phones in which the sounds of every language are written: ARPAbet, as in CMUdict, without stress."""

import re
from collections.abc import Callable, Mapping, Sequence

from anyascii import anyascii

VOWELS = frozenset("AA AE AH AO AW AY EH ER EY IH IY OW OY UH UW".split())
PHONES = VOWELS | frozenset("B CH D DH F G HH JH K L M N NG P R S SH T TH V W Y Z ZH".split())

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
    """A word as it is spelled, in any script. Two spellings of one sound mostly come out close to each other."""
    letters = _DOUBLED.sub(r"\1", _SOFT_C.sub("s", anyascii(word).lower()))
    phones = " ".join(_LETTER_SOUNDS.get(part, part.upper()) for part in _LETTERS.findall(letters))
    return " ".join(phones.split()) or ("HH" if "h" in letters else "")
