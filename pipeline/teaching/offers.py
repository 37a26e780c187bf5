"""The terms that a corrected line brings in, which could be taught to the whole course."""

from collections.abc import Iterator
from difflib import SequenceMatcher

from pipeline.correction.applying import core
from pipeline.text.own_terms import as_spoken, is_shaped
from pipeline.text.ranks import rank
from pipeline.transcript import Segment

_COMMON_RANK = 5000
_MOST_WORDS = 3


def offers(line: Segment, corrected: str) -> Iterator[tuple[str, float]]:
    """Each term, and when it is said."""
    old, new = ([word[slice(*core(word))] for word in text.split()] for text in (line.text, corrected))
    matcher = SequenceMatcher(None, [word.lower() for word in old], [word.lower() for word in new], autojunk=False)
    for kind, first, end, new_first, new_end in matcher.get_opcodes():
        rare = [n for n in range(new_first, new_end) if _is_term(new[n])]
        if kind == "replace" and rare and rare[-1] - rare[0] < _MOST_WORDS:
            term = " ".join(new[rare[0] : rare[-1] + 1]).removesuffix("'s")
            yield term, round((line.words[first].start + line.words[end - 1].end) / 2, 2)


def _is_term(word: str) -> bool:
    return is_shaped(word) or any(rank(part) > _COMMON_RANK for part in as_spoken(word))
