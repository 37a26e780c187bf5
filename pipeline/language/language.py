"""The interface to a language, and what libraries provide for any that puts spaces between its words."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from pathlib import Path
from typing import Any, ClassVar

import regex
from anyascii import anyascii

from pipeline.language.accents import APOSTROPHES, INVISIBLE, fold
from pipeline.language.frequencies import Frequencies, frequencies_of
from pipeline.language.inflection import LONGEST_ENDING, SHORTEST_BASE, learn_endings
from pipeline.language.phones import Pronounce, letter_sounds

MIN_WORDS, MAX_WORDS = 5, 150  # Of an article's sentence that is worth learning from.
_FUNCTION_WORDS = 60  # So many of the commonest words are articles, pronouns, prepositions and the like.
_RULES_VERSION = "2"  # Raise it when the same text in a language other than English would be read differently.
_LONG_WORD = 9  # Letters.
_ENDINGS_FROM = 50_000  # The commonest words.
_TYPOGRAPHY = str.maketrans(APOSTROPHES | INVISIBLE | dict.fromkeys("\u00a0\u202f\u2009", " "))
_WORD = regex.compile(r"\p{L}[\p{L}\p{M}]*|\d+")
_SENTENCE_END = regex.compile(r"\p{Sentence_Terminal}(?: »)?[\p{Quotation_Mark})\]]*$")
# Initials, two short words such as "f.eks.", ordinals such as "19.", and words with no vowel, such as "Dr.".
_ABBREVIATION = regex.compile(
    r"\p{P}*(?:(?:\p{L}\.)+|\p{Ll}{1,2}\.\p{Ll}{1,3}\.|\d{1,2}\.|(?i:[b-df-hj-np-tv-xz]{2,4})\.)"
)
_UNSPOKEN_ASIDE = regex.compile(r" ?\([^()]*[^()\p{L}\p{M} ,.'-][^()]*\)")
_NOT_SPEECH = regex.compile(r"[\p{So}\p{Sm}\p{Co}\[\]{}_\\/*#]")
_WINDOWS_ENCODINGS = {f"Windows-{page}": f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 874)}
_WESTERN_ENCODINGS = {"Windows-1252": "cp1252", "Mac Roman": "mac_roman", "DOS Latin 1": "cp850"}


@cache
def _with_all_letters(pattern: str) -> Any:
    return regex.compile(pattern.replace("a-z", r"\p{Ll}\p{Lo}\p{Lm}\p{M}").replace("A-Z", r"\p{Lu}\p{Lt}"))


@dataclass(frozen=True)
class Language:
    """Unless a method says otherwise, its words are those that `normalise` gives."""

    code: str  # ISO 639, as Wikipedia uses it.

    has_spaces: ClassVar[bool] = True
    has_sphinx_models: ClassVar[bool] = False
    is_known_to_all_models: ClassVar[bool] = False  # Whisper's that are not multilingual, too.
    knows_case: ClassVar[bool] = False  # Whether `is_name` and `is_ordinary` know most of its words.
    joins_words: ClassVar[str] = "./'’-"  # Marks that stand between two words, with no space: "l'église".

    def __getstate__(self) -> dict[str, str]:
        return {"code": self.code}  # Without its word lists, when it is sent to a worker.

    # Names

    @cached_property
    def locale(self) -> Any:
        """Babel's, with CLDR's names of months and units."""
        from babel import Locale, localedata
        from langcodes import standardize_tag

        return Locale(tag if localedata.exists(tag := standardize_tag(self.code)) else "root")

    @cached_property
    def name(self) -> str:
        """In English."""
        from babel import Locale

        return Locale("en").languages.get(self.code, self.code)

    @property
    def own_name(self) -> str:
        return self.locale.get_language_name() or self.name

    @cached_property
    def script(self) -> str:
        """ISO 15924, such as Latn."""
        import langcodes

        return langcodes.Language.get(self.code).maximize().script or ""

    @property
    def direction(self) -> str:
        """Of its writing, as HTML names it."""
        return self.locale.text_direction

    @property
    def artifact_key(self) -> tuple[str, ...]:
        """What it adds to the name of a cached artifact."""
        return self.code, _RULES_VERSION

    def lacks(self) -> list[str]:
        """What the libraries do not have for it, and what follows."""
        from pipeline.language.numerals import can_spell

        missing = {
            "word frequencies, so only your terms are mended and all words are rare": not self.frequencies.listed,
            "words for numbers, so digits match only digits": not can_spell(self.code),
            "rules for stems, so key phrases keep the forms of a word apart": not self.stemmer_name,
        }
        return [what for what, is_missing in missing.items() if is_missing]

    # Words and case

    def pattern(self, written_for_ascii: str) -> re.Pattern[str]:
        """A regular expression in which a-z and A-Z stand for all the letters of this language."""
        return _with_all_letters(written_for_ascii)

    def plain(self, text: str) -> str:
        """In the letters that `pattern` knows, without typographic variants. Case stays."""
        return text if text.isascii() else unicodedata.normalize("NFC", text.translate(_TYPOGRAPHY))

    def romanised(self, text: str) -> str:
        return anyascii(text)

    def normalise(self, text: str) -> list[str]:
        """The spoken words, in lower case. Hyphens and apostrophes separate words."""
        text = self.plain(text)
        if any(map(str.isdecimal, text)):
            from pipeline.language.numerals import can_spell, spell_numerals

            text = self.plain(spell_numerals(text, self.code, self.locale)) if can_spell(self.code) else text
        if self._has_dotless_i:
            text = text.replace("I", "ı").replace("İ", "i")
        return _WORD.findall(text.lower())

    @cached_property
    def _has_dotless_i(self) -> bool:
        from wordfreq.language_info import get_language_info

        return get_language_info(self.code)["dotless_i"]

    def comparable(self, text: str) -> list[str]:
        """The words as they are scored: one way to say each number."""
        return self.normalise(text)

    def other_readings(self, query: str) -> list[list[str]]:
        """What else a person may mean by it. Those who have no umlaut on their keys type "Koeln"."""
        return [self.normalise(re.sub("(?i)(?<=[aou])e", "", query))]

    def is_name(self, word: str) -> bool:
        """Whether it is known to be written only with a capital."""
        return False

    def is_ordinary(self, word: str) -> bool:
        """Whether it is known to be written in lower case. Any noun may have a capital, as in German."""
        return word in self.function_words

    def is_never_a_name(self, word: str) -> bool:
        return self.is_ordinary(word)

    @cached_property
    def legacy_encodings(self) -> dict[str, str]:
        """The names and codecs of the old encodings with a byte for each letter that can write it, likeliest first."""
        sample = " ".join([self.own_name, *self.frequencies.commonest(500)])
        if self.code == "vi":  # Its code page writes tones as separate marks, and so seems to lack most letters.
            return {"Windows-1258": "cp1258"}
        kept = {name: len(sample.encode(codec, "ignore")) for name, codec in _WINDOWS_ENCODINGS.items()}
        best = max(kept, key=kept.__getitem__)
        return _WESTERN_ENCODINGS if best in _WESTERN_ENCODINGS else {best: _WINDOWS_ENCODINGS[best]}

    # Sentences

    def ends_sentence(self, word: str) -> bool:
        """Judging by one written word."""
        return bool(_SENTENCE_END.search(word)) and not _is_abbreviation(word, self.code)

    def split_sentences(self, text: str) -> list[str]:
        sentences, words, has_ended = [], list[str](), False
        for word in text.split():
            closes_quotation = word == "»"  # French sets it apart.
            if has_ended and not closes_quotation and not word[0].islower():
                sentences.append(" ".join(words))
                words = []
            words.append(word)
            has_ended = has_ended if closes_quotation else self.ends_sentence(word)
        return [*sentences, " ".join(words)] if words else sentences

    def clean_sentences(self, paragraph: str) -> Iterator[str]:
        """The whole, readable sentences of an encyclopaedia's paragraph, still cased and punctuated."""
        for sentence in self.split_sentences(_UNSPOKEN_ASIDE.sub("", self.plain(paragraph))):
            is_whole = MIN_WORDS <= sentence.count(" ") + 1 <= MAX_WORDS and _SENTENCE_END.search(sentence)
            if is_whole and not _NOT_SPEECH.search(sentence):
                yield sentence

    def opens_phrase(self, word: str) -> bool:
        """Whether a subtitle may well start with it."""
        return word in self.function_words

    def leans_forward(self, word: str) -> bool:
        """Whether it belongs with the word after it."""
        return word in self.function_words

    # Frequencies

    @property
    def frequencies(self) -> Frequencies:
        return frequencies_of(self.code)

    def everyday_prob(self, word: str, history: Sequence[str]) -> float:
        """In everyday speech, after the words of `history`, oldest first. Zero for an unknown word."""
        return self.frequencies.of(word)

    def context_gain(self, word: str, history: Sequence[str]) -> float:
        """How much likelier it is there than anywhere, in nats. With no model to ask, every word fits a little."""
        return 0.01

    # Stop words and stems

    @cached_property
    def function_words(self) -> frozenset[str]:
        return frozenset(self.frequencies.commonest(_FUNCTION_WORDS))

    @cached_property
    def stop_words(self) -> frozenset[str]:
        """Those that name no subject."""
        import stopwordsiso

        return self.function_words | stopwordsiso.stopwords(self.code)

    def is_negation(self, word: str) -> bool:
        """Whether it may be one."""
        return word in self.function_words

    def word_classes(self, tokens: Sequence[str]) -> str:
        """For each, N for a noun, A for an adjective, P for what may join them, V for a verb, or a dash.

        With no tagger, any word that is no stop word may be a noun.
        """
        joining = {word for word in self.function_words if len(word) <= 3}
        return "".join(
            "P" if t in joining else "N" if t[0].isalpha() and t not in self.stop_words else "-" for t in tokens
        )

    @cached_property
    def stemmer_name(self) -> str | None:
        """Of its Snowball stemmer, in Tantivy."""
        return self.name.lower() if snowball_stemmer(self.name.lower()) else None

    def stem(self, word: str) -> str:
        return stemmer(word) if (stemmer := snowball_stemmer(self.stemmer_name)) else word

    def lemma(self, word: str) -> str:
        """Return what all the inflections of a word have in common. A stem also joins words that are derived."""
        return self.stem(word)

    def singular(self, word: str) -> str:
        """Return what a noun has in common with its plural and its cases."""
        return self.stem(word)

    @cached_property
    def _endings(self) -> list[str]:
        return learn_endings(self.frequencies.commonest(_ENDINGS_FROM))

    def _endings_of(self, word: str) -> list[str]:
        """With no word list, any last letters may be one."""
        lengths = range(1, min(LONGEST_ENDING, len(word) - SHORTEST_BASE) + 1)
        return [word[-n:] for n in lengths if word[-n:].casefold() in self._endings or not self._endings]

    def bases(self, word: str) -> tuple[str, ...]:
        """The word, and then each that it could be a form of."""
        bases = [word, *(word.removesuffix(ending) for ending in self._endings_of(word))]
        # Some endings are too rare to be learned, as in "Mitochondrium" and "Mitochondrien".
        is_long_word = len(word) >= _LONG_WORD and self.frequencies.of(word) > 0
        return tuple(dict.fromkeys([*bases, word[:-2]] if is_long_word else bases))

    def forms(self, word: str) -> list[str]:
        """Itself first. Many are forms that nobody uses."""
        bases = [base for base in self.bases(word) if len(base) >= SHORTEST_BASE]
        return list(dict.fromkeys([word, *bases, *(base + ending for base in bases for ending in self._endings)]))

    def are_forms(self, one: str, other: str) -> bool:
        """Whether they may be the same word."""
        shares_base = not set(map(fold, self.bases(one))).isdisjoint(map(fold, self.bases(other)))
        return shares_base or self.stem(one) == self.stem(other)

    def differ_only_in_style(self, one: str, other: str) -> bool:
        """Tell whether two texts differ only by a regional spelling or a contraction."""
        return False

    def forms_like(self, word: str, heard: str, known_forms: Sequence[str]) -> list[str]:
        """The forms of `word` that end as `heard` does."""
        endings = [ending for ending in self._endings_of(heard) if not word.endswith(ending)]
        known = [form for form in known_forms if any(map(form.endswith, endings))]
        return [*known, *(word + ending for ending in endings)]

    def is_built_on(self, word: str, part: str) -> bool:
        """Whether `word` is a compound with `part` in it."""
        return len(word) >= len(part) + LONGEST_ENDING and len(part) >= SHORTEST_BASE and part in word

    def is_derived(self, word: str, term: str) -> bool:
        """Whether it is the term with an affix or in a compound, or the term is it with an ending."""
        return self.is_built_on(word, term) or (self.are_forms(word, term) and fold(word) != fold(term))

    # Sounds

    @property
    def dictionary(self) -> Mapping[str, list[str]]:
        """Known pronunciations."""
        return {}

    def g2p_name(self, cache: Path) -> str:
        """Tells its model of letters and sounds from any other."""
        return f"letters-{self.code}"

    def make_g2p(self, target: Path) -> None:
        target.write_text("Letters stand for sounds, so there is no model.\n", encoding="utf-8")

    def guess_sounds(self, model: Path, words: Iterable[str], count: int) -> dict[str, list[str]]:
        """Up to `count` pronunciations a word, best first. Words that get none are left out."""
        return {word: [phones] for word in words if (phones := letter_sounds(word))}

    def spelled_out(self, letters: str) -> str:
        """The phones of the letters' names, if those are known."""
        return ""

    def ways_to_say(self, spellings: Iterable[str], pronounce: Pronounce) -> dict[str, list[str]]:
        """Phones for each term as it is written, likeliest first."""
        words = {spelling: self.normalise(spelling) for spelling in spellings}
        sounds = pronounce({word for own in words.values() for word in own})
        said = {spelling: " ".join(sounds[w][0] for w in own if w in sounds) for spelling, own in words.items()}
        return {spelling: [phones] if phones else [] for spelling, phones in said.items()}


@lru_cache(1 << 16)
def _is_abbreviation(word: str, code: str) -> bool:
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
    """Such as Chinese or Thai. Each character counts as a word, which serves for scores and search."""

    has_spaces = False

    def normalise(self, text: str) -> list[str]:
        return regex.findall(r"[\p{Latin}\d]+|\p{L}\p{M}*", self.plain(text).lower())

    def word_classes(self, tokens: Sequence[str]) -> str:
        return "-" * len(tokens)

    def lacks(self) -> list[str]:
        return [
            "spaces between words, so nothing is mended: Wikipedia, glossaries, notes and slides change no word, "
            "and scores count characters"
        ]
