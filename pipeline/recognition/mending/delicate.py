"""Changes that would do great harm if they were wrong, and so need more proof."""

import re
from collections.abc import Sequence
from itertools import pairwise

from pipeline.language.current import as_spoken, frequency, language
from pipeline.recognition.mending.draft import Draft, Rewording

_INITIALISM = re.compile(r"[A-Z]{2,}(?:'?s)?")
# Each turns a word into its opposite, or into the opposite of another of them.
_PREFIXES = "", *"a an anti de dis ex hyper hypo il im in inter intra ir mis non post pre re sub super un".split()
_SHORTEST_STEM = 5
_LANGUAGES = "de", "en", "es", "fr", "it"
_LATIN = re.compile(r"[a-z]{2,}(?:[aio]|ae|que|[aeu]m|[iu]s|ur)")  # wordfreq lacks it, so its endings must do.
_LATIN_PARTICLES = "ab", "ad", "de", "et", "ex", "per", "pro"
_FOREIGN_RATIO = 8  # How many times commoner a foreign word is in its own language than in the lecture's.
_COMMONEST_LATIN = 1.5e-6  # A frequency. In English, "corpus" and "bacteria" are commoner.


def is_delicate(draft: Draft, rewording: Rewording) -> bool:
    """Tell whether the rewording changes an initialism, a negation or a foreign phrase."""
    old, new = draft.spoken(rewording.first, rewording.end), as_spoken(rewording.text)
    is_respelled = "".join(old) == "".join(new)
    lost = [n for n in range(rewording.first, rewording.end) if not set(draft.units[n].spoken) <= set(new)]
    return (
        any(_is_foreign([unit.core for unit in draft.units[max(n - 1, 0) : n + 2]]) for n in lost)
        or (not is_respelled and any(_INITIALISM.fullmatch(draft.units[n].core) for n in lost))
        or (not is_respelled and _reverses(old, new))
    )


def _reverses(old: Sequence[str], new: Sequence[str]) -> bool:
    before, after = (sum(map(language().is_negation, words)) for words in (old, new))
    return before != after or any(_stems(one) & _stems(other) for one in {*old} - {*new} for other in {*new} - {*old})


def _stems(word: str) -> set[str]:
    return {stem for prefix in _PREFIXES if len(stem := word.removeprefix(prefix)) >= _SHORTEST_STEM}


def _is_foreign(words: Sequence[str]) -> bool:
    """Two neighbours must be of the same language, since a garbled name is often a word in some."""
    return any(_languages_of(one) & _languages_of(other) for one, other in pairwise(words))


def _languages_of(word: str) -> set[str]:
    from wordfreq import get_frequency_dict

    own = frequency(word.lower())
    found = {c for c in _LANGUAGES if get_frequency_dict(c, "small").get(word.lower(), 0) > _FOREIGN_RATIO * own}
    is_particle = word in _LATIN_PARTICLES and word not in language().function_words
    return found | ({"la"} if is_particle or (own < _COMMONEST_LATIN and _LATIN.fullmatch(word)) else set())
