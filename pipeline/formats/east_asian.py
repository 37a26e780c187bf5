"""Recognising the old encodings of Chinese, Japanese and Korean, in which a character has several bytes.

Much text is valid in several of them. charset-normalizer finds and ranks those that fit. A short file gives it too
little to go by, so a reading must also consist of characters that are common in its language.
"""

import re
from dataclasses import dataclass
from functools import cache

from pipeline.language.current import language

_JUDGED_BYTES = 100_000
_COMMON_WORDS = 10_000
_LEAST_COMMON, _LEAST_COMMON_IF_FOREIGN = 0.5, 0.85  # The share of a reading's characters.
_FEWEST_IF_FOREIGN, _FEWEST_IF_UNKNOWN = 6, 2  # Characters, in a lecture of another language and of an unknown one.
_SHIFT_TO_KANJI = re.compile(rb"\x1b\$[@B]")


@dataclass(frozen=True)
class Encoding:
    name: str
    codec: str
    language: str  # Its code.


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
    """Tell whether it is in the encoding of Japanese mail, which has only 7 bits and so would pass for UTF-8."""
    return data.isascii() and bool(_SHIFT_TO_KANJI.search(data))


def usual_encodings() -> list[Encoding]:
    """Return those of the lecture's language. There are none unless it is East Asian."""
    code = "zh" if language().code == "yue" else language().code
    return [encoding for encoding in _ENCODINGS if encoding.language == code]


def detect(data: bytes) -> Encoding | None:
    """Return the encoding of some text that is not Unicode. One that is foreign to the lecture needs more evidence."""
    sample = data if len(data) <= _JUDGED_BYTES else data[: data.rfind(b"\n", 0, _JUDGED_BYTES) + 1] or data
    usual, shares = usual_encodings(), {}
    fewest = _FEWEST_IF_UNKNOWN if language().code == "und" else _FEWEST_IF_FOREIGN
    for encoding in _ranked(sample):
        letters = [char for char in sample.decode(encoding.codec)[:_JUDGED_BYTES] if char.isalpha() and char > "\x7f"]
        if encoding in usual or len(letters) >= fewest:
            share = sum(map(_common_characters(encoding.language).__contains__, letters)) / (len(letters) or 1)
            # A rare name alone has no common character, and is still in the lecture's language.
            if_usual = _LEAST_COMMON if len(letters) >= _FEWEST_IF_FOREIGN else 0
            if share >= (if_usual if encoding in usual else _LEAST_COMMON_IF_FOREIGN):
                shares[encoding] = share
    return max(shares, key=lambda encoding: (shares[encoding], encoding in usual), default=None)


def _ranked(sample: bytes) -> list[Encoding]:
    """Return the encodings in which the bytes are valid, likeliest first."""
    from charset_normalizer import from_bytes

    by_codec = {encoding.codec: encoding for encoding in _ENCODINGS}
    matches = from_bytes(sample, cp_isolation=list(by_codec), threshold=10, preemptive_behaviour=False)
    return [one for match in matches for one in _ENCODINGS if one.codec in match.could_be_from_charset]


@cache
def _common_characters(code: str) -> frozenset[str]:
    from wordfreq import top_n_list

    characters = "".join(top_n_list(code, _COMMON_WORDS, "small"))
    if code == "zh":  # The list is in simplified characters.
        import opencc

        characters += opencc.OpenCC("s2tw").convert(characters)
    return frozenset(characters)
