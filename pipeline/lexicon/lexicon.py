"""Building a lexicon: the pronunciations of every word of a vocabulary, with the origin of each."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from pathlib import Path

from pipeline.language.current import language, pattern, pronunciations_of
from pipeline.language.dictionary import write_dictionary
from pipeline.language.phones import VOWELS, Pronounce
from pipeline.lexicon.stated import attach_to_words
from pipeline.storage.tsv import read_tsv, write_tsv

# These limit how many pronunciations of each kind one word gets, or how many guesses are searched for variants.
_MAX_GUESSES = 3
_MAX_STATED = 3
_MAX_FROM_TERM_SPELLING = 4
_GUESSES_SEARCHED_FOR_VARIANTS = 15
_MAX_CONSONANT_VARIANTS = 3


class Origin(StrEnum):
    """Where a pronunciation came from, as lexicon.tsv names it."""

    USER = "user"
    DICTIONARY = "dictionary"
    WIKIPEDIA = "wikipedia"
    POSSESSIVE = "possessive"
    INITIALISM = "initialism"
    TERM = "term"
    GUESS = "g2p"


# For each word, a mapping from its pronunciations, best first, to their origins.
Lexicon = dict[str, dict[str, Origin]]


@dataclass(frozen=True)
class Evidence:
    """What is known about pronunciations beyond the dictionary. The mappings' keys are normalised words."""

    # The user's pronunciations, which replace all others.
    overrides: Mapping[str, Sequence[str]] = field(default_factory=dict)
    # Pronunciations that articles state, usually in IPA.
    stated: Mapping[str, Sequence[str]] = field(default_factory=dict)
    capitals: Collection[str] = ()  # The words that are written in capitals, and so may be said letter by letter.
    derive_possessives: bool = True  # Whether a possessive is pronounced from its noun, instead of being guessed whole.
    terms: Mapping[str, Sequence[str]] = field(default_factory=dict)  # The result of `term_pronunciations`.
    variants: Mapping[str, Sequence[str]] = field(default_factory=dict)  # The result of `Guesser.other_consonants`.


class Guesser:
    """Pronounces words from the dictionary, or else with a grapheme-to-phoneme (g2p) model. Guesses are cached."""

    def __init__(self, g2p_model: Path, earlier_guesses: Mapping[str, list[str]] | None = None) -> None:
        self.model = g2p_model
        self.guesses = dict(earlier_guesses or {})

    def __call__(self, words: Iterable[str]) -> dict[str, list[str]]:
        """Return the pronunciations of each word that has any. All new guesses are made in one batch."""
        wanted, dictionary = set(words), language().dictionary
        unknown = wanted - dictionary.keys() - self.guesses.keys()
        self.guesses |= language().guess_pronunciations(self.model, unknown, _MAX_GUESSES)
        return {word: entries for word in wanted if (entries := dictionary.get(word) or self.guesses.get(word))}

    def other_consonants(self, words: Iterable[str]) -> dict[str, list[str]]:
        """Return, for each word that the dictionary lacks, a few guesses with other consonants than its best guess.

        The top guesses differ mostly in their vowels. A decoder can find a word despite a wrong vowel, but not despite
        a wrong consonant, such as a "c" that is said as "k" instead of "s".
        """
        unknown = set(words) - language().dictionary.keys()
        variants = {}
        for word, guesses in (
            language().guess_pronunciations(self.model, unknown, _GUESSES_SEARCHED_FOR_VARIANTS).items()
        ):
            best_by_consonants: dict[tuple[str, ...], str] = {}
            for phones in guesses:
                consonants = tuple(phone for phone in phones.split() if phone not in VOWELS)
                best_by_consonants.setdefault(consonants, phones)
            variants[word] = list(best_by_consonants.values())[1 : 1 + _MAX_CONSONANT_VARIANTS]
        return variants

    def attach(self, statements: Iterable[Sequence[str]]) -> dict[str, list[str]]:
        """Return the pronunciations that articles state, by word. `attach_to_words` explains the input."""
        return attach_to_words(statements, self)


def build_lexicon(words: Collection[str], guesser: Guesser, max_guesses: int, evidence: Evidence) -> Lexicon:
    """Return the lexicon for some normalised words. A word that cannot be pronounced is left out.

    A word that the dictionary lacks gets up to `max_guesses` of the guesser's pronunciations.
    """
    dictionary = language().dictionary

    def stem(word: str) -> str:
        """Return the noun of a possessive that is to be derived, and any other word as it is."""
        is_derived = evidence.derive_possessives and word.endswith("'s") and not evidence.overrides.get(word)
        return word[:-2] if is_derived else word

    guesses = guesser(word if word in dictionary else stem(word) for word in words)

    def direct_entries(word: str) -> dict[str, Origin]:
        """Return a word's pronunciations from every source, without deriving any from its stem."""
        if evidence.overrides.get(word):
            return dict.fromkeys(evidence.overrides[word], Origin.USER)
        entries = dict.fromkeys(dictionary.get(word, ()), Origin.DICTIONARY)
        for phones in evidence.stated.get(word, ())[:_MAX_STATED]:
            entries.setdefault(phones, Origin.WIKIPEDIA)
        if word not in dictionary:
            if word in evidence.capitals and (letters := language().spelled_out(word)):
                entries.setdefault(letters, Origin.INITIALISM)
            # A lecturer may not use the stated or spelled-out pronunciation, so the best guess is kept as well.
            for phones in guesses.get(word, ())[: 1 if entries else max_guesses]:
                if VOWELS.intersection(phones.split()) or not entries:
                    entries.setdefault(phones, Origin.GUESS)
        for phones in (*evidence.terms.get(word, ())[:_MAX_FROM_TERM_SPELLING], *evidence.variants.get(word, ())):
            entries.setdefault(phones, Origin.TERM)
        return entries

    lexicon = {}
    for word in words:
        noun = stem(word)
        if noun != word and (word not in dictionary or evidence.overrides.get(noun)):
            entries = dict.fromkeys(map(_possessive, direct_entries(noun)), Origin.POSSESSIVE)
        else:
            entries = direct_entries(word)
        if entries:
            lexicon[word] = entries
    return lexicon


def term_pronunciations(spellings: Iterable[str], pronounce: Pronounce) -> dict[str, list[str]]:
    """Return the pronunciations that the spelling and capitals of some terms suggest, by normalised word.

    Only the runs of letters count, so "ext4" gives an entry for "ext".
    """
    letters = pattern(r"[A-Za-z]+(?:'[A-Za-z]+)*")
    forms = {form for spelling in spellings for form in letters.findall(language().plain(spelling))}
    by_word: dict[str, list[str]] = {}
    for form, pronunciations in sorted(pronunciations_of(forms, pronounce).items()):
        by_word.setdefault(form.lower(), []).extend(pronunciations)
    return by_word


def _possessive(phones: str) -> str:
    """Return a pronunciation with the English possessive ending that suits its last phone."""
    last_phone = phones.split()[-1]
    if last_phone in ("S", "Z", "SH", "ZH", "CH", "JH"):
        return f"{phones} IH Z"
    return f"{phones} S" if last_phone in ("P", "T", "K", "F", "TH") else f"{phones} Z"


def write_lexicon(folder: Path, lexicon: Lexicon) -> None:
    """Write lexicon.dict, for pocketsphinx, and lexicon.tsv, which also has the origins."""
    write_dictionary(folder / "lexicon.dict", lexicon)
    rows = ((word, phones, origin) for word in sorted(lexicon) for phones, origin in lexicon[word].items())
    write_tsv(folder / "lexicon.tsv", ("word", "phones", "origin"), rows)


def read_lexicon(folder: Path) -> Lexicon:
    lexicon: Lexicon = {}
    for word, phones, origin in read_tsv(folder / "lexicon.tsv"):
        lexicon.setdefault(word, {})[phones] = Origin(origin)
    return lexicon
