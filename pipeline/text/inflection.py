"""The forms of an English word: plural, possessive and those of a verb. Words are the normaliser's.

Terms are mostly missing from dictionaries, so these are rules. They also give forms that nobody uses.
"""

from functools import lru_cache

from rapidfuzz.distance import Prefix

_SHORTEST_BASE = 2, 4  # Letters, before "s" and before any other ending: "GPUs" and "coded", but not "red" or "king".
# The end of a base, and what it becomes.
_ENDINGS = (
    ("", "s"),
    *((end, f"{end}es") for end in ("s", "x", "z", "ch", "sh", "o")),
    *(("y", end) for end in ("ies", "ied")),
    *((end, verb) for end in ("", "e") for verb in ("ed", "ing")),
    *((end, f"{end}{end}{verb}") for end in "bdglmnprt" for verb in ("ed", "ing")),
    *(("ion", "ia"), ("non", "na"), ("um", "a"), ("us", "i"), ("sis", "ses"), ("a", "ae")),
    *((end, "ices") for end in ("ex", "ix")),
)


@lru_cache(1 << 16)
def bases(word: str) -> tuple[str, ...]:
    """The word without its possessive, and then each word that it could be a form of."""
    word = word.removesuffix("'s")
    found = ((word.removesuffix(form) + base, form) for base, form in _ENDINGS if word.endswith(form))
    is_plural = not word.endswith("ss")
    return word, *(b for b, form in found if len(b) >= _SHORTEST_BASE[form != "s"] and (form != "s" or is_plural))


def forms(word: str) -> list[str]:
    """Itself included."""
    inflected = (own.removesuffix(base) + form for own in bases(word) for base, form in _ENDINGS if own.endswith(base))
    found = dict.fromkeys([word, *bases(word), *(f"{base}'s" for base in bases(word)), *inflected])
    return [form for form in found if are_forms(form, word)]


def are_forms(one: str, other: str) -> bool:
    """Whether they are the same word, in any form."""
    return not set(bases(one)).isdisjoint(bases(other))


def inflected(spelling: str, word: str, form: str) -> str:
    """`spelling`, whose last word is `word`, with `form` in its place. Its capitals stay: "FPGAs" gives "FPGA"."""
    shared = Prefix.similarity(word, form)
    return spelling[: len(spelling) - len(word) + shared] + form[shared:]
