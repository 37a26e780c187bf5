"""The interface to a language, with a default implementation from libraries that cover many languages."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, ClassVar, cast

import regex
from anyascii import anyascii

from pipeline.language.accents import APOSTROPHES, INVISIBLE, fold
from pipeline.language.frequencies import Frequencies, frequencies_of
from pipeline.language.inflection import MAX_ENDING_LETTERS, MIN_BASE_LETTERS, learn_endings
from pipeline.language.phones import Pronounce, letter_sounds

MIN_WORDS, MAX_WORDS = 5, 150  # A Wikipedia sentence is used to train a language model only within these lengths.
# This many of a language's commonest words are taken to be articles, pronouns, prepositions and the like.
_FUNCTION_WORD_COUNT = 60
# This is part of the cache key for every language but English. Raise it when a change makes these rules give different
# results for the same text.
_RULES_VERSION = "2"
_LONG_WORD_LETTERS = 9
_WORDS_FOR_ENDINGS = 50_000  # Endings are learned from this many of the commonest words.
_TYPOGRAPHY = str.maketrans(APOSTROPHES | INVISIBLE | dict.fromkeys("\u00a0\u202f\u2009", " "))
_WORD = regex.compile(r"\p{L}[\p{L}\p{M}]*|\d+")
_SENTENCE_END = regex.compile(r"\p{Sentence_Terminal}(?: »)?[\p{Quotation_Mark})\]]*$")
# Initials, two short words such as "f.eks.", ordinals such as "19.", and words with no vowel, such as "Dr.".
_ABBREVIATION = regex.compile(
    r"\p{P}*(?:(?:\p{L}\.)+|\p{Ll}{1,2}\.\p{Ll}{1,3}\.|\d{1,2}\.|(?i:[b-df-hj-np-tv-xz]{2,4})\.)"
)
# Brackets that hold anything but words, such as dates or symbols. A speaker would skip them.
_UNSPOKEN_ASIDE = regex.compile(r" ?\([^()]*[^()\p{L}\p{M} ,.'-][^()]*\)")
_NOT_SPEECH = regex.compile(r"[\p{So}\p{Sm}\p{Co}\[\]{}_\\/*#]")
_WINDOWS_ENCODINGS = {f"Windows-{page}": f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874)}
_WESTERN_ENCODINGS = {"Windows-1252": "cp1252", "Mac Roman": "mac_roman", "DOS Latin 1": "cp850"}


@cache
def _with_all_letters(pattern: str) -> re.Pattern[str]:
    """Compile a pattern with a-z and A-Z widened to the letters of every script."""
    widened = pattern.replace("a-z", r"\p{Ll}\p{Lo}\p{Lm}\p{M}").replace("A-Z", r"\p{Lu}\p{Lt}")
    return cast(re.Pattern[str], regex.compile(widened))  # The `regex` module's patterns have the same methods.


@dataclass(frozen=True)
class Language:
    """A language that puts spaces between its words.

    Unless a method says otherwise, the words that it takes and returns are normalised, as `normalise` gives them.
    """

    code: str  # ISO 639, as Wikipedia uses it.

    has_spaces: ClassVar[bool] = True
    has_sphinx_models: ClassVar[bool] = False
    is_known_to_all_models: ClassVar[bool] = False  # True only for English, which every Whisper model knows.
    knows_case: ClassVar[bool] = False  # Whether `is_name` and `is_ordinary` can judge most of its words.
    joins_words: ClassVar[str] = "./'’-"  # Marks that join two words without a space, as in "l'église".

    def __getstate__(self) -> dict[str, str]:
        return {"code": self.code}  # The cached word lists are not sent to worker processes.

    # Names

    @cached_property
    def locale(self) -> Any:
        """Babel's locale, which has CLDR's names of months and units."""
        from babel import Locale, localedata
        from langcodes import standardize_tag

        tag = standardize_tag(self.code)
        return Locale(tag if localedata.exists(tag) else "root")

    @cached_property
    def name(self) -> str:
        """The language's name in English."""
        from babel import Locale

        return str(Locale("en").languages.get(self.code, self.code))

    @property
    def native_name(self) -> str:
        """The language's name in the language itself."""
        return self.locale.get_language_name() or self.name

    @cached_property
    def script(self) -> str:
        """The ISO 15924 code of its usual script, such as "Latn"."""
        import langcodes

        return langcodes.Language.get(self.code).maximize().script or ""

    @property
    def direction(self) -> str:
        """The direction of writing as HTML names it: "ltr" or "rtl"."""
        return str(self.locale.text_direction)

    @property
    def artifact_key(self) -> tuple[str, ...]:
        """What the language adds to the key of a cached artifact."""
        return self.code, _RULES_VERSION

    def missing_resources(self) -> list[str]:
        """Describe each resource that is missing for this language, and the consequence, for a message to the user."""
        from pipeline.language.numerals import can_spell

        missing = {
            "word frequencies, so only your terms are mended and all words are rare": not self.frequencies.listed,
            "words for numbers, so digits match only digits": not can_spell(self.code),
            "rules for stems, so key phrases keep the forms of a word apart": not self.stemmer_name,
        }
        return [description for description, is_missing in missing.items() if is_missing]

    # Words and case

    def pattern(self, written_for_ascii: str) -> re.Pattern[str]:
        """Compile a regular expression in which a-z and A-Z stand for all the letters of this language."""
        return _with_all_letters(written_for_ascii)

    def plain(self, text: str) -> str:
        """Return a text without typographic variants, in the letters that `pattern` matches. Case is kept."""
        return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_TYPOGRAPHY))

    def romanised(self, text: str) -> str:
        """Transliterate a text into Latin letters."""
        return anyascii(text)

    def normalise(self, text: str) -> list[str]:
        """Return the spoken words of a text, in lower case. Hyphens and apostrophes separate words."""
        text = self.plain(text)
        if any(map(str.isdecimal, text)):
            from pipeline.language.numerals import can_spell, spell_numerals

            text = self.plain(spell_numerals(text, self.code, self.locale)) if can_spell(self.code) else text
        if self._has_dotless_i:
            text = text.replace("I", "ı").replace("İ", "i")
        return _WORD.findall(text.lower())

    @cached_property
    def _has_dotless_i(self) -> bool:
        """Whether the lower case of "I" is "ı", as in Turkish."""
        from wordfreq.language_info import get_language_info

        return bool(get_language_info(self.code)["dotless_i"])

    def comparable(self, text: str) -> list[str]:
        """Return the words of a text as they are scored. A subclass may reduce each number to one form."""
        return self.normalise(text)

    def other_readings(self, query: str) -> list[list[str]]:
        """Return other word sequences that a query may mean. With no umlaut key, people type "Koeln" for "Köln"."""
        return [self.normalise(re.sub("(?i)(?<=[aou])e", "", query))]

    def is_name(self, word: str) -> bool:
        """Tell whether a word is known to be written only with a capital."""
        return False

    def is_ordinary(self, word: str) -> bool:
        """Tell whether a word is known to be written in lower case.

        By default this is true only of function words, since any noun may have a capital, as in German.
        """
        return word in self.function_words

    def is_never_a_name(self, word: str) -> bool:
        """Tell whether a word is so common that a capital cannot make it a name."""
        return self.is_ordinary(word)

    @cached_property
    def legacy_encodings(self) -> dict[str, str]:
        """The codecs of the old single-byte encodings that can write the language, by name, likeliest first."""
        sample = " ".join([self.native_name, *self.frequencies.commonest(500)])
        # Vietnamese's code page writes tones as separate marks, so the test below would reject it.
        if self.code == "vi":
            return {"Windows-1258": "cp1258"}
        encodable = {name: len(sample.encode(codec, "ignore")) for name, codec in _WINDOWS_ENCODINGS.items()}
        best = max(encodable, key=encodable.__getitem__)
        return _WESTERN_ENCODINGS if best in _WESTERN_ENCODINGS else {best: _WINDOWS_ENCODINGS[best]}

    # Sentences

    def ends_sentence(self, word: str) -> bool:
        """Tell from one written word whether it ends a sentence."""
        return bool(_SENTENCE_END.search(word)) and not _is_abbreviation(word, self.code)

    def split_sentences(self, text: str) -> list[str]:
        sentences, words, has_ended = [], list[str](), False
        for word in text.split():
            closes_quotation = word == "»"  # French puts a space before this mark.
            if has_ended and not closes_quotation and not word[0].islower():
                sentences.append(" ".join(words))
                words = []
            words.append(word)
            has_ended = has_ended if closes_quotation else self.ends_sentence(word)
        return [*sentences, " ".join(words)] if words else sentences

    def clean_sentences(self, paragraph: str) -> Iterator[str]:
        """Yield the complete, speakable sentences of an article's paragraph, with their case and punctuation."""
        for sentence in self.split_sentences(_UNSPOKEN_ASIDE.sub("", self.plain(paragraph))):
            is_whole = MIN_WORDS <= sentence.count(" ") + 1 <= MAX_WORDS and _SENTENCE_END.search(sentence)
            if is_whole and not _NOT_SPEECH.search(sentence):
                yield sentence

    def opens_phrase(self, word: str) -> bool:
        """Tell whether a word is a good one for a subtitle to start with."""
        return word in self.function_words

    def binds_to_next_word(self, word: str) -> bool:
        """Tell whether a word belongs with the next one, so that a subtitle should not end on it."""
        return word in self.function_words

    # Frequencies

    @property
    def frequencies(self) -> Frequencies:
        return frequencies_of(self.code)

    def everyday_prob(self, word: str, history: Sequence[str]) -> float:
        """Return a word's probability in everyday speech, or 0 if the word is unknown.

        `history` holds the words before it, oldest first. The default implementation ignores them.
        """
        return self.frequencies.of(word)

    def context_gain(self, word: str, history: Sequence[str]) -> float:
        """Return how much likelier a word is after `history` than with no context, in nats.

        With no language model to ask, every word gets the same small gain.
        """
        return 0.01

    # Stop words and stems

    @cached_property
    def function_words(self) -> frozenset[str]:
        return frozenset(self.frequencies.commonest(_FUNCTION_WORD_COUNT))

    @cached_property
    def stop_words(self) -> frozenset[str]:
        """The words that say nothing about a text's subject."""
        import stopwordsiso

        return self.function_words | stopwordsiso.stopwords(self.code)

    def is_negation(self, word: str) -> bool:
        """Tell whether a word may be a negation. By default, any function word may be."""
        return word in self.function_words

    def word_classes(self, tokens: Sequence[str]) -> str:
        """Return a letter for each token: N (noun), A (adjective), P (may join nouns), V (verb), or "-" for others.

        With no tagger, any word that is not a stop word may be a noun.
        """
        joining = {word for word in self.function_words if len(word) <= 3}

        def word_class(token: str) -> str:
            if token in joining:
                return "P"
            return "N" if token[0].isalpha() and token not in self.stop_words else "-"

        return "".join(map(word_class, tokens))

    @cached_property
    def stemmer_name(self) -> str | None:
        """The name of the language's Snowball stemmer in Tantivy, or None if it has none."""
        return self.name.lower() if snowball_stemmer(self.name.lower()) else None

    def stem(self, word: str) -> str:
        return stemmer(word) if (stemmer := snowball_stemmer(self.stemmer_name)) else word

    def lemma(self, word: str) -> str:
        """Return a key that all the inflections of a word share. The default is a stem, so derived words share it."""
        return self.stem(word)

    def singular(self, word: str) -> str:
        """Return a key that a noun shares with its plural and its cases."""
        return self.stem(word)

    @cached_property
    def _endings(self) -> list[str]:
        return learn_endings(self.frequencies.commonest(_WORDS_FOR_ENDINGS))

    def _endings_of(self, word: str) -> list[str]:
        """Return the endings that a word may have. With no word list, any last few letters may be one."""
        lengths = range(1, min(MAX_ENDING_LETTERS, len(word) - MIN_BASE_LETTERS) + 1)
        return [word[-length:] for length in lengths if word[-length:].casefold() in self._endings or not self._endings]

    def bases(self, word: str) -> tuple[str, ...]:
        """Return the word, and then each word that it could be a form of."""
        bases = [word, *(word.removesuffix(ending) for ending in self._endings_of(word))]
        # Some endings are too rare to be learned, as in "Mitochondrium" and "Mitochondrien". So for a long word that
        # is in the word list, the last two letters may be an ending too.
        is_long_word = len(word) >= _LONG_WORD_LETTERS and self.frequencies.of(word) > 0
        return tuple(dict.fromkeys([*bases, word[:-2]] if is_long_word else bases))

    def forms(self, word: str) -> list[str]:
        """Return the possible forms of a word, starting with the word itself. Many are forms that nobody uses."""
        bases = [base for base in self.bases(word) if len(base) >= MIN_BASE_LETTERS]
        return list(dict.fromkeys([word, *bases, *(base + ending for base in bases for ending in self._endings)]))

    def are_forms(self, one: str, other: str) -> bool:
        """Tell whether two words may be forms of the same word."""
        shares_base = not set(map(fold, self.bases(one))).isdisjoint(map(fold, self.bases(other)))
        return shares_base or self.stem(one) == self.stem(other)

    def differ_only_in_style(self, one: str, other: str) -> bool:
        """Tell whether two texts differ only by a regional spelling or a contraction."""
        return False

    def forms_like(self, word: str, recognised: str, known_forms: Sequence[str]) -> list[str]:
        """Return the forms of `word` that have the same ending as `recognised`, the word that the recogniser wrote.

        Those that are among `known_forms` come first.
        """
        endings = [ending for ending in self._endings_of(recognised) if not word.endswith(ending)]
        matching = [form for form in known_forms if any(map(form.endswith, endings))]
        return [*matching, *(word + ending for ending in endings)]

    def is_built_on(self, word: str, part: str) -> bool:
        """Tell whether `word` is a compound that contains `part`."""
        return len(word) >= len(part) + MAX_ENDING_LETTERS and len(part) >= MIN_BASE_LETTERS and part in word

    def is_derived(self, word: str, term: str) -> bool:
        """Tell whether a word is a compound of a term, or another form of it that differs in more than accents."""
        return self.is_built_on(word, term) or (self.are_forms(word, term) and fold(word) != fold(term))

    # Sounds

    @property
    def dictionary(self) -> Mapping[str, list[str]]:
        """The known pronunciations of each word."""
        return {}

    def g2p_name(self, cache: Path) -> str:
        """Return a name that identifies the language's grapheme-to-phoneme (g2p) model, for a cache key."""
        return f"letters-{self.code}"

    def make_g2p(self, target: Path) -> None:
        """Write the g2p model. By default it is only a placeholder, since fixed rules are used."""
        target.write_text("Letters stand for sounds, so there is no model.\n", encoding="utf-8")

    def guess_pronunciations(self, model: Path, words: Iterable[str], count: int) -> dict[str, list[str]]:
        """Return up to `count` pronunciations for each word, best first. Words that get none are left out."""
        return {word: [phones] for word in words if (phones := letter_sounds(word))}

    def spelled_out(self, letters: str) -> str:
        """Return the phones of the letters' names, or "" if those are not known."""
        return ""

    def pronunciations_of(self, spellings: Iterable[str], pronounce: Pronounce) -> dict[str, list[str]]:
        """Return the pronunciations of each written term, likeliest first."""
        words_by_spelling = {spelling: self.normalise(spelling) for spelling in spellings}
        word_sounds = pronounce({word for words in words_by_spelling.values() for word in words})
        pronunciations = {}
        for spelling, words in words_by_spelling.items():
            phones = " ".join(word_sounds[word][0] for word in words if word in word_sounds)
            pronunciations[spelling] = [phones] if phones else []
        return pronunciations


@lru_cache(1 << 16)
def _is_abbreviation(word: str, code: str) -> bool:
    """Tell whether a written word is an abbreviation, by its shape or because sentencex does not split after it."""
    import sentencex

    word = word.lstrip("([„“«\"'")
    return bool(_ABBREVIATION.fullmatch(word)) or (word[-1] == "." and len(sentencex.segment(code, f"A {word} Ab")) < 2)


@cache
def snowball_stemmer(name: str | None) -> Callable[[str], str] | None:
    """Return the Snowball stemmer of a language, by its English name, or None if there is none."""
    import tantivy

    try:
        analyser = (
            tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.raw()).filter(tantivy.Filter.stemmer(name or "")).build()
        )
    except ValueError:
        return None
    return lru_cache(1 << 16)(lambda word: "".join(analyser.analyze(word)))


class UnspacedLanguage(Language):
    """A language without spaces, such as Chinese or Thai. For scores and search, each character counts as a word."""

    has_spaces = False

    def normalise(self, text: str) -> list[str]:
        return regex.findall(r"[\p{Latin}\d]+|\p{L}\p{M}*", self.plain(text).lower())

    def word_classes(self, tokens: Sequence[str]) -> str:
        return "-" * len(tokens)

    def missing_resources(self) -> list[str]:
        return [
            "spaces between words, so nothing is mended: Wikipedia, glossaries, notes and slides change no word, "
            "and scores count characters"
        ]
