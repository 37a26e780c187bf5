"""Changes that no evidence of ours can decide, and those that would do great harm if they were wrong."""

import re
from collections.abc import Sequence
from itertools import pairwise

from pipeline.language.accents import fold
from pipeline.language.current import are_forms, as_spoken, frequency, language, rank
from pipeline.recognition.mending.draft import Draft, Rewording
from pipeline.recognition.mending.evidence import Alternative

_INITIALISM = re.compile(r"[A-Z]{2,}(?:'?s)?")
# Each turns a word into its opposite, or into the opposite of another of them.
_PREFIXES = "", *"a an anti de dis ex hyper hypo il im in inter intra ir mis non post pre re sub super un".split()
_SHORTEST_STEM = 5
_SAME_SOUND, _MUCH_RARER = 0.1, -2.0  # A distance, and nats.
_USUAL_RANK = 50_000  # Further down, a word list has many misspellings.
_LANGUAGES = "de", "en", "es", "fr", "it"
_LATIN = re.compile(r"[a-z]{2,}(?:[aio]|ae|que|[aeu]m|[iu]s|ur)")  # wordfreq lacks it, so its endings must do.
_LATIN_PARTICLES = "ab", "ad", "de", "et", "ex", "per", "pro"
_FOREIGN_RATIO = 8  # How many times commoner a foreign word is in its own language than in the lecture's.
_COMMONEST_LATIN = 1.5e-6  # A frequency. In English, "corpus" and "bacteria" are commoner.


def is_ruled_out(alternative: Alternative) -> bool:
    """Whether it only gives the same words another form, spacing or spelling, or only adds words.

    The sound hardly tells "RNNs" from "RNN's" or "disk" from "disc", and articles have whichever they happened to need.
    Where the language model strongly prefers another form, it is still wrong three times in four.
    A word added beside the old ones takes its sound from their neighbour: "beta tubulin" would get a second letter.
    """
    old, new, evidence = as_spoken(alternative.old), as_spoken(alternative.rewording.text), alternative.evidence
    before, after = (old, new) if len(old) == len(new) else (["".join(old)], ["".join(new)])
    has_own_accents = any(word != fold(word) and frequency(word) for word in old)  # "répète" is no "répété".
    gains_accents = evidence["is_own"] and fold("".join(old)) == fold("".join(new)) and not has_own_accents
    is_other_form = before != after and all(map(are_forms, before, after)) and not gains_accents
    splits_compound = any(language().is_built_on(word, part) for word in old for part in new if word not in new)
    only_adds = any(new[start : start + len(old)] == old for start in range(len(new)))
    unhyphenated = alternative.old.replace("-", "").lower() == alternative.rewording.text.lower()
    drops_hyphen = unhyphenated and alternative.old.split()[0].isupper() and not evidence["is_own"]  # "TF-IDF".
    is_style = bool(evidence["is_respaced"]) or drops_hyphen or not (alternative.brings_term or evidence["distance"])
    # An article may happen to write "Parnassos". Only the user can prefer that to the usual spelling.
    is_rarer = evidence["distance"] < _SAME_SOUND and evidence["english"] < _MUCH_RARER and not evidence["is_own"]
    is_unfounded = not (language().frequencies.listed or evidence["is_own"])
    is_same_word = is_other_form or splits_compound or only_adds or is_style
    return is_same_word or is_unfounded or (is_rarer and len(old) == len(new))


def loses_usual_word(alternative: Alternative) -> bool:
    """Whether it replaces only real words, where no model of everyday speech can show that they do not belong.

    The classifiers were fitted with such a model. Without one, these changes break as often as they mend.
    """
    lost = {*as_spoken(alternative.old)} - {*as_spoken(alternative.rewording.text)}
    return not language().has_sphinx_models and all(rank(word) <= _USUAL_RANK for word in lost)


def is_delicate(draft: Draft, rewording: Rewording) -> bool:
    """Whether it changes an initialism, a negation or a foreign phrase."""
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
