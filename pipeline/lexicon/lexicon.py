"""A pronunciation for every word of a vocabulary, and where each one came from."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from pipeline.language.current import language, pattern, ways_to_say
from pipeline.language.dictionary import write_dictionary
from pipeline.language.phones import VOWELS, Pronounce
from pipeline.lexicon.stated import attach
from pipeline.storage.tsv import read_tsv, write_tsv

MAX_GUESSES = 3
_MAX_STATED = 3
_MAX_FROM_SHAPE = 4
_DEEP_GUESSES, _MOST_CONSONANT_RUNS = 15, 4


class Origin(StrEnum):
    USER = "user"
    DICTIONARY = "dictionary"
    WIKIPEDIA = "wikipedia"
    POSSESSIVE = "possessive"
    INITIALISM = "initialism"
    TERM = "term"
    GUESS = "g2p"


Lexicon = dict[str, dict[str, Origin]]  # Word, then phones, best first.


@dataclass(frozen=True)
class Evidence:
    """What is known beyond the dictionary."""

    overrides: Mapping[str, Sequence[str]] = field(default_factory=dict)
    stated: Mapping[str, Sequence[str]] = field(default_factory=dict)
    capitals: Collection[str] = ()
    derive_possessives: bool = True
    terms: Mapping[str, Sequence[str]] = field(default_factory=dict)  # From how the user writes them.
    variants: Mapping[str, Sequence[str]] = field(default_factory=dict)  # More ways to say those.


class Guesser:
    """The dictionary's pronunciations, else remembered guesses, else new ones in a single batch."""

    def __init__(self, model: Path, remembered: Mapping[str, list[str]] | None = None) -> None:
        self.model = model
        self.guesses = dict(remembered or {})

    def __call__(self, words: Iterable[str]) -> dict[str, list[str]]:
        wanted, dictionary = set(words), language().dictionary
        unknown = wanted - dictionary.keys() - self.guesses.keys()
        self.guesses |= language().guess_sounds(self.model, unknown, MAX_GUESSES)
        return {word: known for word in wanted if (known := dictionary.get(word) or self.guesses.get(word))}

    def other_consonants(self, words: Iterable[str]) -> dict[str, list[str]]:
        """For each word that needs a guess, the best one with each other run of consonants.

        The best guesses mostly differ in their vowels. A decoder forgives those, but not a "c" said another way.
        """
        found, unknown = {}, set(words) - language().dictionary.keys()
        for word, guesses in language().guess_sounds(self.model, unknown, _DEEP_GUESSES).items():
            best: dict[tuple[str, ...], str] = {}
            for phones in guesses:
                best.setdefault(tuple(phone for phone in phones.split() if phone not in VOWELS), phones)
            found[word] = list(best.values())[1:_MOST_CONSONANT_RUNS]
        return found

    def attach(self, sounds: Iterable[Sequence[str]]) -> dict[str, list[str]]:
        return attach(sounds, self)


def build_lexicon(words: Collection[str], guesser: Guesser, guesses: int, evidence: Evidence) -> Lexicon:
    dictionary = language().dictionary

    def stem(word: str) -> str:
        is_derived = evidence.derive_possessives and word.endswith("'s") and not evidence.overrides.get(word)
        return word[:-2] if is_derived else word

    expected = guesser(word if word in dictionary else stem(word) for word in words)

    def own_entries(word: str) -> dict[str, Origin]:
        if evidence.overrides.get(word):
            return dict.fromkeys(evidence.overrides[word], Origin.USER)
        entries = dict.fromkeys(dictionary.get(word, ()), Origin.DICTIONARY)
        for phones in evidence.stated.get(word, ())[:_MAX_STATED]:
            entries.setdefault(phones, Origin.WIKIPEDIA)
        if word not in dictionary:
            if word in evidence.capitals and (letters := language().spelled_out(word)):
                entries.setdefault(letters, Origin.INITIALISM)
            # A lecturer may not know the stated sound, so the best guess stays beside it.
            for phones in expected.get(word, ())[: 1 if entries else guesses]:
                if VOWELS.intersection(phones.split()) or not entries:
                    entries.setdefault(phones, Origin.GUESS)
        for phones in (*evidence.terms.get(word, ())[:_MAX_FROM_SHAPE], *evidence.variants.get(word, ())):
            entries.setdefault(phones, Origin.TERM)
        return entries

    lexicon = {}
    for word in words:
        base = stem(word)
        if base != word and (word not in dictionary or evidence.overrides.get(base)):
            entries = dict.fromkeys(map(_possessive, own_entries(base)), Origin.POSSESSIVE)
        else:
            entries = own_entries(word)
        if entries:
            lexicon[word] = entries
    return lexicon


def term_pronunciations(spellings: Iterable[str], pronounce: Pronounce) -> dict[str, list[str]]:
    """How terms may be said, by the normaliser's words: "ext4" is "ext" and "four"."""
    word = pattern(r"[A-Za-z]+(?:'[A-Za-z]+)*")
    forms = {form for spelling in spellings for form in word.findall(language().plain(spelling))}
    found: dict[str, list[str]] = {}
    for form, ways in sorted(ways_to_say(forms, pronounce).items()):
        found.setdefault(form.lower(), []).extend(ways)
    return found


def _possessive(phones: str) -> str:
    last = phones.split()[-1]
    if last in ("S", "Z", "SH", "ZH", "CH", "JH"):
        return f"{phones} IH Z"
    return f"{phones} S" if last in ("P", "T", "K", "F", "TH") else f"{phones} Z"


def write_lexicon(folder: Path, lexicon: Lexicon) -> None:
    write_dictionary(folder / "lexicon.dict", lexicon)
    rows = ((word, phones, origin) for word in sorted(lexicon) for phones, origin in lexicon[word].items())
    write_tsv(folder / "lexicon.tsv", ("word", "phones", "origin"), rows)


def read_lexicon(folder: Path) -> Lexicon:
    lexicon: Lexicon = {}
    for word, phones, origin in read_tsv(folder / "lexicon.tsv"):
        lexicon.setdefault(word, {})[phones] = Origin(origin)
    return lexicon
