"""How common a word is in a language's texts and subtitles, by wordfreq, which is slow to import."""

from collections.abc import Mapping
from functools import cache, cached_property
from itertools import islice

UNRANKED = 1_000_000
RARE_RANK = 10_000
# The lists that have another code. wordfreq would also offer a neighbour's, such as German's for Luxembourgish.
_LISTED_AS = {"bs": "sh", "hr": "sh", "sr": "sh", "no": "nb", "tl": "fil"}


class Frequencies:
    def __init__(self, code: str) -> None:
        self._code = code

    @cached_property
    def list_name(self) -> str | None:
        from wordfreq import available_languages

        name = _LISTED_AS.get(self._code, self._code)
        return name if name in available_languages() else None

    @cached_property
    def listed(self) -> Mapping[str, float]:
        """Each word's share of all words. It is empty for a language that has no list."""
        from wordfreq import get_frequency_dict

        return get_frequency_dict(self.list_name) if self.list_name else {}

    @cached_property
    def unlisted(self) -> float:
        """The frequency to assume for any other word: a tenth of the least that the list could hold."""
        from wordfreq import available_languages

        return 1e-7 if self.list_name and self.list_name not in available_languages("large") else 1e-9

    @cached_property
    def _ranks(self) -> dict[str, int]:
        """As wordfreq's `top_n_list`, which is slow because it looks for digits in every word."""
        from wordfreq.numbers import has_digit_sequence

        words = (word for word in self.listed if word.isalpha() or not has_digit_sequence(word))
        return dict(zip(words, range(1, UNRANKED), strict=False))

    def _as_listed(self, word: str) -> str:
        """The lists have "strasse" for "straße", and Arabic without its vowel marks."""
        if word.isascii() or word != word.lower():
            return word
        from langcodes import get
        from wordfreq.preprocess import preprocess_text

        return preprocess_text(word, get(self._code))

    def of(self, word: str, default: float = 0) -> float:
        """`word` is in lower case, here and in `rank`."""
        return self.listed.get(word) or self.listed.get(self._as_listed(word), default)

    def rank(self, word: str) -> int:
        """1 for the commonest word, and UNRANKED for one that is not listed."""
        return self._ranks.get(word) or self._ranks.get(self._as_listed(word), UNRANKED)

    def commonest(self, count: int) -> list[str]:
        return list(islice(self._ranks, count))


frequencies_of = cache(Frequencies)
