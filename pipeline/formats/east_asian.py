"""Recognising the old multi-byte encodings of Chinese, Japanese and Korean.

The same bytes are often valid in several of these encodings. charset-normalizer finds and ranks the valid ones. A short
file gives it too little evidence, so the decoded text must also consist of characters that are common in the encoding's
language.
"""

import re
from dataclasses import dataclass
from functools import cache

from pipeline.language.current import language

_SAMPLE_BYTES = 100_000
_COMMON_WORD_COUNT = 10_000  # A character is common if it occurs in one of the language's commonest words.
# These thresholds count only the non-ASCII letters of the decoded text: the share of them that must be common, and how
# many there must be. A "foreign" encoding is one that was made for a language other than the lecture's.
_MIN_COMMON_SHARE = 0.5
_MIN_COMMON_SHARE_IF_FOREIGN = 0.85
_MIN_CHARACTERS_IF_FOREIGN = 6
_MIN_CHARACTERS_IF_LANGUAGE_UNKNOWN = 2
_SHIFT_TO_KANJI = re.compile(rb"\x1b\$[@B]")


@dataclass(frozen=True)
class Encoding:
    """An encoding's name for users, its Python codec, and the code of the language that it was made for."""

    name: str
    codec: str
    language: str


_ENCODINGS = (
    Encoding("GBK", "gb18030", "zh"),
    Encoding("Big5", "cp950", "zh"),
    Encoding("Big5-HKSCS", "big5hkscs", "zh"),
    Encoding("Shift JIS", "cp932", "ja"),
    Encoding("EUC-JP", "euc_jis_2004", "ja"),
    Encoding("EUC-KR", "cp949", "ko"),
)
ISO_2022_JP = Encoding("ISO-2022-JP", "iso2022_jp_ext", "ja")


def is_iso_2022(data: bytes) -> bool:
    """Tell whether some bytes are in ISO-2022-JP, which uses only 7 bits and so would pass for UTF-8."""
    return data.isascii() and bool(_SHIFT_TO_KANJI.search(data))


def usual_encodings() -> list[Encoding]:
    """Return the encodings of the lecture's language. There are none unless it is East Asian."""
    code = "zh" if language().code == "yue" else language().code
    return [encoding for encoding in _ENCODINGS if encoding.language == code]


def detect(data: bytes) -> Encoding | None:
    """Return the East Asian encoding of some text that is not Unicode, or None if no such encoding fits.

    An encoding that was made for a language other than the lecture's needs more evidence.
    """
    sample = data if len(data) <= _SAMPLE_BYTES else data[: data.rfind(b"\n", 0, _SAMPLE_BYTES) + 1] or data
    usual = usual_encodings()
    min_letters = _MIN_CHARACTERS_IF_LANGUAGE_UNKNOWN if language().code == "und" else _MIN_CHARACTERS_IF_FOREIGN
    common_shares = {}
    for encoding in _ranked(sample):
        letters = [char for char in sample.decode(encoding.codec)[:_SAMPLE_BYTES] if char.isalpha() and char > "\x7f"]
        if encoding in usual:
            # A file whose only non-ASCII text is one rare name has no common character, so a few letters always pass.
            min_share = _MIN_COMMON_SHARE if len(letters) >= _MIN_CHARACTERS_IF_FOREIGN else 0
        elif len(letters) >= min_letters:
            min_share = _MIN_COMMON_SHARE_IF_FOREIGN
        else:
            continue
        common = _common_characters(encoding.language)
        share = sum(letter in common for letter in letters) / (len(letters) or 1)
        if share >= min_share:
            common_shares[encoding] = share
    return max(common_shares, key=lambda encoding: (common_shares[encoding], encoding in usual), default=None)


def _ranked(sample: bytes) -> list[Encoding]:
    """Return the encodings in which the bytes are valid, likeliest first."""
    from charset_normalizer import from_bytes

    by_codec = {encoding.codec: encoding for encoding in _ENCODINGS}
    matches = from_bytes(sample, cp_isolation=list(by_codec), threshold=10, preemptive_behaviour=False)
    return [encoding for match in matches for encoding in _ENCODINGS if encoding.codec in match.could_be_from_charset]


@cache
def _common_characters(code: str) -> frozenset[str]:
    from wordfreq import top_n_list

    characters = "".join(top_n_list(code, _COMMON_WORD_COUNT, "small"))
    if code == "zh":  # wordfreq's list has only simplified characters, so the traditional ones are added.
        import opencc

        characters += opencc.OpenCC("s2tw").convert(characters)
    return frozenset(characters)
