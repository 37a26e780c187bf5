"""The class `English`, which implements `Language` with English rules, word lists and models."""

import math
import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from pathlib import Path

from pipeline.language.accents import fold
from pipeline.language.english import capitals, comparable, g2p, inflection, sentences, shapes, stock
from pipeline.language.english.normalise import normalise
from pipeline.language.language import Language
from pipeline.language.phones import Pronounce

_OPENS_PHRASE = frozenset("and but or so because which who where when while if that in on at for with from".split())
_LEANS_FORWARD = frozenset("a an the of to in on at by for with from and or but my your our their its i we".split())
_FUNCTION_WORDS = frozenset("a an and as at by for from in is of on or the to with".split())
_SPOKEN_STOP_WORDS = (
    "yeah yes okay ok gonna wanna gotta oh well like just really actually basically kind sort lot lots thing things "
    "stuff use way ways bit today going got say says said know think look let let's want mean right good little "
    "it's that's i'm you're we're they're there's here's he's she's what's i've you've we've they've i'll you'll "
    "we'll they'll i'd you'd don't doesn't didn't isn't aren't wasn't can't won't wouldn't couldn't shall"
)
# gensim lists these as stop words, but they can be a lecture's subject.
_MAY_BE_SUBJECTS = frozenset("computer system fire interest bill mill".split())
_NEGATION = re.compile(r"no|not|never|none|nor|neither|nothing|nobody|cannot|without|non|.*n't")
# The letters of `Language.word_classes` for the Penn Treebank's part-of-speech tags.
_WORD_CLASSES = (
    dict.fromkeys(("NN", "NNS", "NNP", "NNPS", "FW", "CD", "VBG"), "N")
    | dict.fromkeys(("JJ", "JJR", "JJS", "VBN"), "A")
    | dict.fromkeys(("DT", "IN"), "P")
    | dict.fromkeys(("VB", "VBZ", "VBP", "VBD", "MD"), "V")
)
_MAX_NAME_FREQUENCY = 2e-4  # A word with a higher frequency than this is never a name.
_PROBABILITY_FLOOR = 1e-8  # Added to probabilities so that their logarithms are finite.

_AUXILIARY = re.compile(r"(?:'(?:s|re|ll|d|ve|m)| (?:is|has|are|will|would|had|have|am))\b")
# Rules that turn British spellings into American ones. They also change words that they should not, so a result is used
# only to match one real word with another.
_BRITISH_TO_AMERICAN = {
    r"(?<=\w\w)our": "or",
    r"(?<=\w\w[iy])s(?=e|ing|ation)": "z",
    r"(?<=\w[tb])re(?=s?\b)": "er",
    r"(?<=\w\w)ogue": "og",
    r"(?<=\w)ence(?=s?\b)": "ense",
    r"(?<=\w\w[aeio])ll(?=ed|ing|er|or|ous)": "l",
    r"[ao]e(?=\w\w)": "e",
    r"\b(s?m)oul": r"\1ol",
    r"\b(fulfil|enrol|instil|distil)(?=s?\b|ment)": r"\1l",
    r"\bdisc(?=s?\b)": "disk",
    r"\bscept": "skept",
    r"\bartef": "artif",
    r"\bsulph": "sulf",
}

_compiled = cache(re.compile)


def _as_american(text: str) -> str:
    for british, american in _BRITISH_TO_AMERICAN.items():
        text = _compiled(british).sub(american, text)
    return text


@cache
def _porter_stem(word: str) -> str:
    from gensim.parsing.porter import PorterStemmer

    return str(PorterStemmer().stem(word.removesuffix("'s")))


class English(Language):
    """English. Its normalised words have only the letters a to z and inner apostrophes, as in its dictionary."""

    has_sphinx_models = is_known_to_all_models = knows_case = True
    joins_words = "./-"
    name = native_name = "English"
    direction = "ltr"
    artifact_key = ()  # English adds nothing to the keys of cached artifacts.
    stemmer_name = "english"
    function_words = _FUNCTION_WORDS

    def missing_resources(self) -> list[str]:
        return []

    def pattern(self, written_for_ascii: str) -> re.Pattern[str]:
        return _compiled(written_for_ascii)

    def plain(self, text: str) -> str:
        return fold(text)

    def romanised(self, text: str) -> str:
        return fold(text)

    def normalise(self, text: str) -> list[str]:
        return normalise(text)

    def comparable(self, text: str) -> list[str]:
        return comparable.comparable_words(text)

    def other_readings(self, query: str) -> list[list[str]]:
        return comparable.other_readings(query)

    def is_name(self, word: str) -> bool:
        return capitals.is_name(word)

    def is_ordinary(self, word: str) -> bool:
        return capitals.is_ordinary(word)

    def is_never_a_name(self, word: str) -> bool:
        return self.frequencies.of(word) > _MAX_NAME_FREQUENCY

    def ends_sentence(self, word: str) -> bool:
        return sentences.ends_sentence(word)

    def split_sentences(self, text: str) -> list[str]:
        return sentences.split_sentences(text)

    def clean_sentences(self, paragraph: str) -> Iterator[str]:
        return sentences.clean_sentences(paragraph)

    def opens_phrase(self, word: str) -> bool:
        return word in _OPENS_PHRASE

    def binds_to_next_word(self, word: str) -> bool:
        return word in _LEANS_FORWARD

    def everyday_prob(self, word: str, history: Sequence[str]) -> float:
        # pocketsphinx's language model knows only 70,000 words, so any other word gets its plain frequency.
        return stock.stock_prob(word, history) or self.frequencies.of(word)

    def context_gain(self, word: str, history: Sequence[str]) -> float:
        return math.log(
            (stock.stock_prob(word, history) + _PROBABILITY_FLOOR) / (stock.stock_prob(word) + _PROBABILITY_FLOOR)
        )

    @cached_property
    def stop_words(self) -> frozenset[str]:
        from gensim.parsing.preprocessing import STOPWORDS

        return frozenset([*STOPWORDS, *_SPOKEN_STOP_WORDS.split()]) - _MAY_BE_SUBJECTS

    def is_negation(self, word: str) -> bool:
        return bool(_NEGATION.fullmatch(word))

    def word_classes(self, tokens: Sequence[str]) -> str:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ResourceWarning)  # TextBlob leaves its lexicon files open.
            from textblob.en import parser

            tagged = parser.find_tags(list(tokens))
        return "".join(_WORD_CLASSES.get(tag, "-") for _, tag in tagged)

    def stem(self, word: str) -> str:
        return _porter_stem(word)

    def lemma(self, word: str) -> str:
        """Return a word's base form. A British spelling gets the lemma of the American one."""
        american = word if "oe" in word else _as_american(word)  # The rule for "oe" would turn "poets" into "pets".
        is_same_word = american != word and self.frequencies.of(american) > self.frequencies.of(word) / 2
        return inflection.lemma(american if is_same_word else word, self.frequencies.of)

    def singular(self, word: str) -> str:
        return inflection.lemma(word, self.frequencies.of, of_verbs=False)

    def bases(self, word: str) -> tuple[str, ...]:
        return inflection.bases(word)

    def forms(self, word: str) -> list[str]:
        return inflection.forms(word)

    def are_forms(self, one: str, other: str) -> bool:
        return inflection.are_forms(one, other)

    def differ_only_in_style(self, one: str, other: str) -> bool:
        if one.count(" ") != other.count(" "):
            return ("'" in one) != ("'" in other) and _AUXILIARY.sub("*", one) == _AUXILIARY.sub("*", other)
        # Both must be real words. A name keeps its own spelling, so "Seymour" does not match "Seymor".
        words = f"{one} {other}".split()
        are_ordinary = all(self.frequencies.of(word) and not self.is_name(word) for word in words)
        return are_ordinary and _as_american(one) == _as_american(other)

    def forms_like(self, word: str, recognised: str, known_forms: Sequence[str]) -> list[str]:
        return inflection.forms_like(word, recognised, known_forms)

    def is_built_on(self, word: str, part: str) -> bool:
        return False  # English mostly writes its compounds as separate words.

    def is_derived(self, word: str, term: str) -> bool:
        return inflection.is_derived(word, term)

    @property
    def dictionary(self) -> Mapping[str, list[str]]:
        return stock.stock_dictionary()

    def g2p_name(self, cache: Path) -> str:
        return g2p.model_name(cache)

    def make_g2p(self, target: Path) -> None:
        g2p.make_model(target)

    def guess_pronunciations(self, model: Path, words: Iterable[str], count: int) -> dict[str, list[str]]:
        return g2p.guess(model, words, count)

    def spelled_out(self, letters: str) -> str:
        return shapes.spelled_out(letters)

    def pronunciations_of(self, spellings: Iterable[str], pronounce: Pronounce) -> dict[str, list[str]]:
        return shapes.pronunciations_of(spellings, pronounce)
