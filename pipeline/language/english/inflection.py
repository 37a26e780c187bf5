"""The inflected forms of a normalised English word: its plural, its possessive and the forms of a verb.

Dictionaries lack most technical terms, so the forms come from rules. The rules also give forms that nobody uses.
"""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache

# A base is the uninflected word, such as "code" for "coded". These are the fewest letters that a base may have, before
# "s" and before any other ending. So "GPUs" and "coded" are inflected forms, but "red" and "king" are not.
_MIN_LETTERS_BEFORE_S = 2
_MIN_LETTERS_BEFORE_ENDING = 4
# Each pair is the end of a base, and what that end becomes in an inflected form.
_ENDINGS = (
    ("", "s"),
    *((end, f"{end}es") for end in ("s", "x", "z", "ch", "sh", "o")),
    *(("y", end) for end in ("ies", "ied")),
    *((end, verb) for end in ("", "e") for verb in ("ed", "ing")),
    *((end, f"{end}{end}{verb}") for end in "bdglmnprt" for verb in ("ed", "ing")),
    *(("ion", "ia"), ("non", "na"), ("um", "a"), ("us", "i"), ("sis", "ses"), ("a", "ae")),
    *((end, "ices") for end in ("ex", "ix")),
)
# A base's frequency must be more than this fraction of its inflected form's. "Bacterium" passes for "bacteria".
_MIN_BASE_SHARE = 1 / 30
_RARE_FREQUENCY = 1e-7  # The word lists may lack the singular of a word whose frequency is below this.


@lru_cache(1 << 16)
def bases(word: str) -> tuple[str, ...]:
    """Return the word without its possessive, and then each word that it could be a form of."""
    word = word.removesuffix("'s")
    candidates = [word]
    for base_end, form_end in _ENDINGS:
        if not word.endswith(form_end) or (form_end == "s" and word.endswith("ss")):
            continue
        base = word.removesuffix(form_end) + base_end
        if len(base) >= (_MIN_LETTERS_BEFORE_S if form_end == "s" else _MIN_LETTERS_BEFORE_ENDING):
            candidates.append(base)
    return tuple(candidates)


def lemma(word: str, frequency: Callable[[str], float], of_verbs: bool = True) -> str:
    """Return the word that this one is a form of, or else the word itself.

    A possible base that is far rarer than the word is taken for a coincidence. Unless `of_verbs` is set, words that end
    in "ed" or "ing" stay as they are.
    """
    word, *candidates = bases(word)
    if not candidates or (not of_verbs and word.endswith(("ed", "ing"))):
        return word
    base = max(candidates, key=frequency)
    if frequency(base) > _MIN_BASE_SHARE * frequency(word):
        return lemma(base, frequency, of_verbs) if len(base) < len(word) else base
    return word[:-1] if word[:-1] in candidates and frequency(word) < _RARE_FREQUENCY else word


def forms(word: str) -> list[str]:
    """Return all the forms of a word, starting with the word itself."""
    inflected = (
        stem.removesuffix(base_end) + form_end
        for stem in bases(word)
        for base_end, form_end in _ENDINGS
        if stem.endswith(base_end)
    )
    candidates = dict.fromkeys([word, *bases(word), *(f"{base}'s" for base in bases(word)), *inflected])
    return [form for form in candidates if are_forms(form, word)]


def are_forms(one: str, other: str) -> bool:
    """Tell whether two words may be forms of the same word."""
    return not set(bases(one)).isdisjoint(bases(other))


def forms_like(word: str, recognised: str, known_forms: Sequence[str]) -> list[str]:
    """Return the forms of `word` that have the same ending as a recognised word.

    `recognised` is the word that the speech recogniser wrote. The forms come from `known_forms`. If the ending is "s",
    the regular plural and the possessive are added.
    """
    matching = [form for form in known_forms if _ending(form) == _ending(recognised)]
    if _ending(recognised) == "s":
        matching += [f"{bases(word)[0]}'s", *([f"{word}s"] if _ending(word) != "s" else [])]
    return [form for form in matching if not form.endswith("s's")]


def _ending(word: str) -> str:
    return next((ending for ending in ("s", "ed", "ing") if word.endswith(ending)), "")


def is_derived(word: str, term: str) -> bool:
    """Tell whether either of two words is the other with a prefix or a suffix."""
    shorter, longer = sorted((word, term), key=len)
    affixed = rf"(?:re|un|pre|de|non|sub)?{re.escape(shorter.removesuffix('e'))}e?(?:'?s|d|rs?|ing|ly|al)?"
    return longer == f"{shorter}s" or (len(shorter) >= 4 and bool(re.fullmatch(affixed, longer)))
