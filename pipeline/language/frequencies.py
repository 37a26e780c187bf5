"""Word frequencies and ranks from the library wordfreq. Importing it is slow, so that is done only when needed."""

from collections.abc import Mapping
from functools import cache, cached_property
from itertools import islice

UNRANKED = 1_000_000
RARE_RANK = 10_000  # A word is rare if it is not among this many of the commonest.
# Languages that wordfreq lists under another code. Its own matching of codes is not used, because it would offer the
# list of a related language, such as German for Luxembourgish.
_LISTED_AS = {"bs": "sh", "hr": "sh", "sr": "sh", "no": "nb", "tl": "fil"}


class Frequencies:
    """How common each word is in one language's texts and subtitles."""

    def __init__(self, code: str) -> None:
        self._code = code

    @cached_property
    def list_name(self) -> str | None:
        """The code of wordfreq's list for the language, or None if it has none."""
        from wordfreq import available_languages

        name = _LISTED_AS.get(self._code, self._code)
        return name if name in available_languages() else None

    @cached_property
    def listed(self) -> Mapping[str, float]:
        """Each listed word's frequency, as a fraction of all words in text. It is empty if the language has no list."""
        from wordfreq import get_frequency_dict

        return get_frequency_dict(self.list_name) if self.list_name else {}

    @cached_property
    def unlisted(self) -> float:
        """The frequency to assume for a word that is not listed: a tenth of the lowest that the list can hold."""
        from wordfreq import available_languages

        return 1e-7 if self.list_name and self.list_name not in available_languages("large") else 1e-9

    @cached_property
    def _ranks(self) -> dict[str, int]:
        """Each word's rank. This gives the same order as wordfreq's `top_n_list`, but is faster."""
        from wordfreq.numbers import has_digit_sequence

        words = (word for word in self.listed if word.isalpha() or not has_digit_sequence(word))
        return dict(zip(words, range(1, UNRANKED), strict=False))

    def _as_listed(self, word: str) -> str:
        """Return a word as the lists spell it. They have "strasse" for "straße", and Arabic without vowel marks."""
        if word.isascii() or word != word.lower():
            return word
        from langcodes import get
        from wordfreq.preprocess import preprocess_text

        return preprocess_text(word, get(self._code))

    def of(self, word: str, default: float = 0) -> float:
        """Return the frequency of a lower-case word, or `default` if it is not listed."""
        return self.listed.get(word) or self.listed.get(self._as_listed(word), default)

    def rank(self, word: str) -> int:
        """Return the rank of a lower-case word: 1 for the commonest, and `UNRANKED` if it is not listed."""
        return self._ranks.get(word) or self._ranks.get(self._as_listed(word), UNRANKED)

    def commonest(self, count: int) -> list[str]:
        return list(islice(self._ranks, count))


frequencies_of = cache(Frequencies)
