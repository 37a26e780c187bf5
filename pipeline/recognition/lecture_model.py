"""Assembling a lecture's n-gram mixture, vocabulary and pronunciations from its articles and the user's texts."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from pipeline.language.language import Language
from pipeline.lexicon.background import read_background, sharing_guesses, write_background
from pipeline.lexicon.lexicon import Evidence, Guesser, build_lexicon, term_pronunciations, write_lexicon
from pipeline.lexicon.topic_terms import Term
from pipeline.lexicon.user_terms import UserTerm
from pipeline.lm import vocabulary
from pipeline.lm.components import CLOSEST_ARTICLES, write_components
from pipeline.lm.general import commonest_words
from pipeline.lm.interpolation import unigram_probs
from pipeline.lm.model import END, START, NgramModel
from pipeline.recognition.mending.biasing import write_biasing
from pipeline.systems import System
from pipeline.transcript import Transcript
from pipeline.wikipedia.library import read_sample
from pipeline.wikipedia.wikitext import corpus

# The weights that the large components typically have in a fitted mixture.
_TYPICAL_WEIGHTS = {"stock": 0.5, "general": 0.2, "topic": 0.3}
_TERMS_WITH_VARIANTS = 2000  # At most this many user terms, from the top of the list, get extra pronunciations.
# A word's pronunciation is guessed in advance if it is among this many commonest words of Wikipedia or of the language.
_WORDS_GUESSED_IN_ADVANCE = 110_000
# The probability of a word that no component has, such as one that is only in the user's file of pronunciations.
_UNLISTED_PROB = 1e-9

Articles = Sequence[Sequence[str]]  # The normalised sentences of each article, most relevant article first.
Components = tuple[dict[str, NgramModel], dict[str, float]]  # A mixture's models and their weights, by name.


def pruning_threshold(system: System, component: str) -> float:
    """Return a component's pruning threshold. The less weight it has, the less each of its n-grams is worth."""
    return system.prune / _TYPICAL_WEIGHTS[component]


def write_mixture(
    folder: Path,
    system: System,
    *,
    articles: Articles,
    user_texts: Iterable[tuple[str, list[str]]],
    shared_models: Mapping[str, Path],
    first_pass: Transcript | None,
    user_terms: Sequence[UserTerm],
) -> None:
    """Estimate the lecture's components, and fit their weights.

    Each of `user_texts` is a pair: the name of a component, and sentences to add to that component's text.
    """
    texts = {
        "topic": [sentence for article in articles for sentence in article],
        "closest": [sentence for article in articles[:CLOSEST_ARTICLES] for sentence in article],
    }
    for component, sentences in user_texts:
        texts.setdefault(component, []).extend(sentences)
    pruning = {"topic": pruning_threshold(system, "topic")}
    write_components(folder, texts, shared_models, dict(system.weights), first_pass, user_terms, pruning)


def baseline_vocabulary(articles: Articles, general_folder: Path, size: int) -> vocabulary.Vocabulary:
    """Return the vocabulary by Marquard's (2012) method: the articles' frequent words, then the general model's."""
    counts = Counter(word for article in articles for sentence in article for word in sentence.split())
    return vocabulary.published_vocabulary(counts, commonest_words(general_folder), size)


def with_user_words(
    words: vocabulary.Vocabulary, user_terms: Sequence[UserTerm], pronounced_by_user: Iterable[str]
) -> vocabulary.Vocabulary:
    """Add the user's words to a vocabulary. A word that is in several terms takes the first term's source."""
    words = dict(words)
    for term in reversed(user_terms):
        words |= dict.fromkeys(term.words, term.source)
    return words | dict.fromkeys(pronounced_by_user, "user")


@dataclass(frozen=True)
class PronunciationSources:
    """Everything from which a lecture's words get their pronunciations, apart from the stock dictionary."""

    system: System
    g2p_model: Path
    general_lexicon: Path  # The folder that `write_general_lexicon` filled.
    article_folder: Path | None  # The folder of the articles' sentences and the pronunciations that they state.
    user_text_folders: Sequence[Path]
    user_terms: Sequence[UserTerm]
    user_pronunciations: Mapping[str, Sequence[str]]

    @contextmanager
    def opened(self) -> Iterator[tuple[Guesser, Evidence]]:
        """Yield a guesser and the pronunciation evidence. On exit, the new guesses are saved for other lectures."""
        guesser, stated, capitals = read_background(self.general_lexicon, self.g2p_model)
        with sharing_guesses(guesser, self.g2p_model.with_suffix(".dict")):
            yield guesser, self._evidence(guesser, stated, capitals)

    def _evidence(self, guesser: Guesser, stated: dict[str, list[str]], capitals: set[str]) -> Evidence:
        if not self.system.derived_pronunciations:
            return Evidence(self.user_pronunciations, derive_possessives=False)
        if self.article_folder:
            stated |= guesser.attach(corpus.read_sounds(self.article_folder))
        for folder in filter(None, (self.article_folder, *self.user_text_folders)):
            capitals.update(corpus.read_capitals(folder))
        terms = term_pronunciations((term.spelling for term in self.user_terms), guesser)
        varied_terms = self.user_terms[: terms_with_variants(self.system)]
        variants = guesser.other_consonants(word for term in varied_terms for word in term.words)
        return Evidence(self.user_pronunciations, stated, capitals, terms=terms, variants=variants)


def terms_with_variants(system: System) -> int:
    """Return how many of the user's terms get extra pronunciations.

    Only pocketsphinx needs them. With the other engines, terms are found by approximate matching of their sounds.
    """
    return _TERMS_WITH_VARIANTS if system.own_terms and system.engine == "pocketsphinx" else 0


def write_lecture_lexicon(folder: Path, words: vocabulary.Vocabulary, sources: PronunciationSources) -> None:
    with sources.opened() as (guesser, evidence):
        write_lexicon(folder, build_lexicon(words, guesser, sources.system.guesses, evidence))


def write_biasing_list(
    folder: Path,
    first_text: Transcript,
    *,
    words: vocabulary.Vocabulary,
    components: Components,
    sources: PronunciationSources,
    article_terms: Sequence[Term],
    articles: Articles,
) -> None:
    """Store the words that mending may use to replace misheard words of `first_text`.

    The whole lexicon is built in order to choose them, but is not stored.
    """
    unigrams = dict.fromkeys(words, _UNLISTED_PROB) | unigram_probs(*components)
    with sources.opened() as (guesser, evidence):
        lexicon = build_lexicon(words, guesser, sources.system.guesses, evidence)
        write_biasing(folder, first_text, unigrams, lexicon, sources.user_terms, article_terms, guesser, articles)


def write_general_lexicon(
    folder: Path, language: Language, g2p_model: Path, general_model: Path, sample_files: Sequence[Path]
) -> None:
    """Store the pronunciations that all lectures share.

    These are guesses for common words, and the pronunciations that the Wikipedia articles in `sample_files` state.
    """
    if sample_files:
        by_frequency = commonest_words(general_model.parent)
    else:
        by_frequency = [word for word in NgramModel.load(general_model).words if word not in (START, END)]
    words = [
        word
        for position, word in enumerate(by_frequency)
        if min(position, language.frequencies.rank(word)) < _WORDS_GUESSED_IN_ADVANCE
    ]
    stated_sounds: list[Sequence[str]] = []
    capitals: set[str] = set()
    for article in read_sample(sample_files):
        stated_sounds += article.sounds
        capitals.update(article.capitals)
    write_background(folder, g2p_model, words, stated_sounds, capitals)
