"""The biasing list: the words that mending favours in one lecture, with their spellings and pronunciations.

`write_biasing` prepares a folder once, and each worker opens it as a `Biasing`.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pipeline.language.current import language, pronunciations_of
from pipeline.language.phones import Pronounce
from pipeline.lexicon.spelled_alike import spelled_alike
from pipeline.lexicon.topic_terms import Term
from pipeline.lexicon.user_terms import UserTerm, read_user_terms, write_user_terms
from pipeline.lm.interpolation import Interpolation
from pipeline.recognition.mending.draft import Draft, WindowDraft, window_drafts
from pipeline.recognition.mending.fusion_model import FusionModel
from pipeline.recognition.mending.interfaces import Proposer
from pipeline.recognition.mending.passages import PASSAGES, Passages, write_passages
from pipeline.recognition.mending.proposals import PassageProposer, SoundAlikeProposer, Target, Targets
from pipeline.recognition.mending.sounds import Sounds
from pipeline.recognition.mending.spelling import Speller
from pipeline.recognition.mending.word_list import UNCOMMON_FREQUENCY, WordList
from pipeline.storage.tsv import read_tsv, write_tsv
from pipeline.transcript import Transcript

_MIN_MODEL_WORD_PROB = 5e-8  # A word that is less likely in the lecture's model could not win on sound alone.
_USER_TERM_PROB = 1e-5  # This is assumed for a word of a user term that the lecture's model lacks.
# A span of one or two units (roughly, words) is suspected of being misheard if it has a word rarer than this frequency,
# or if it has two units and both are under this confidence.
_SUSPECT_FREQUENCY = 2e-7
_SUSPECT_CONFIDENCE = 0.6
_MAX_LOOKUP_FREQUENCY = 1e-6  # Suspect spans are looked up among the words that are rarer than this.
_MAX_LOOKUPS = 1000
_WORDS_PER_LOOKUP = 8
_BACKGROUND_SENTENCES = 3

_WORDS_FILE = "words.npz"
_USER_TERMS_FILE = "user-terms.tsv"
_PRONUNCIATIONS_FILE = "sounds.tsv"
_SPELLINGS_FILE = "spellings.tsv"
_TARGET_FILES = "user-targets.npz", "model-targets.npz", "rare-targets.npz"


def write_biasing(
    folder: Path,
    first_text: Transcript,
    unigram_probs: Mapping[str, float],
    lexicon: Mapping[str, Collection[str]],
    user_terms: Sequence[UserTerm],
    article_terms: Iterable[Term],
    pronounce: Pronounce,
    articles: Sequence[Sequence[str]],
) -> None:
    """Prepare a lecture's biasing list in `folder`.

    `unigram_probs` and `lexicon` are those of the lecture's language model. `pronounce` gives the pronunciations of
    words that the lexicon lacks. Each of the `articles` is a list of normalised sentences, and the articles closest to
    the lecture's subject come first.
    """
    drafts = window_drafts(first_text)
    units = [unit for draft in drafts for unit in draft.units]
    words = WordList.of(unigram_probs, lexicon, (word for unit in units for word in unit.spoken), user_terms)
    spellings = _usual_spellings(drafts, user_terms, article_terms, words)
    speller = Speller(user_terms, spellings, words)
    user_term_by_form = {form: term for term in user_terms for form in speller.written_forms(term)}
    rare_words = _rare_words_like_suspect_spans(drafts, words)

    def pronounce_with_lexicon(wanted: set[str]) -> Mapping[str, Sequence[str]]:
        """Prefer the lexicon to `pronounce`, since it holds the pronunciations that the user gave."""
        return {**pronounce(wanted - lexicon.keys()), **{word: list(lexicon[word]) for word in wanted & lexicon.keys()}}

    first_text_spellings = (unit.core for unit in units)
    pronunciations = pronunciations_of({*first_text_spellings, *user_term_by_form, *rare_words}, pronounce_with_lexicon)
    foreign_reading = Sounds(pronunciations, words).foreign_reading
    user_targets = [
        Target(form, phones, min(unigram_probs.get(word, _USER_TERM_PROB) for word in term.words))
        for form, term in user_term_by_form.items()
        for phones in filter(None, [*pronunciations[form], foreign_reading(form)])
    ]
    uncommon_words = set(words.rarer_than(UNCOMMON_FREQUENCY))
    model_targets = [
        Target(word, phones, unigram_probs[word])
        for word, entries in lexicon.items()
        if unigram_probs[word] >= _MIN_MODEL_WORD_PROB and word in uncommon_words
        for phones in entries
    ]
    rare_targets = [
        Target(word, phones, sum(words.probs(word)))
        for word in rare_words
        for phones in filter(None, [*pronunciations[word][:2], foreign_reading(word)])
    ]

    write_passages(folder / PASSAGES, drafts, articles)
    words.write(folder / _WORDS_FILE)
    write_user_terms(folder / _USER_TERMS_FILE, user_terms)
    for file_name, targets in zip(_TARGET_FILES, (user_targets, model_targets, rare_targets), strict=True):
        Targets.of(targets).write(folder / file_name)
    pronunciation_rows = ((spelling, *entries) for spelling, entries in sorted(pronunciations.items()) if entries)
    write_tsv(folder / _PRONUNCIATIONS_FILE, (), pronunciation_rows)
    write_tsv(folder / _SPELLINGS_FILE, (), spellings.items())


def _rare_words_like_suspect_spans(drafts: Sequence[Draft], words: WordList) -> set[str]:
    """Return the rare words of the whole word list that are spelled like a suspect span of the first text.

    When a recogniser does not know a term, it often writes a very rare or invented word: "gyrocyte" for jarosite.
    """
    priorities: defaultdict[str, float] = defaultdict(float)  # Spans that recur, and single words, are looked up first.
    for draft in drafts:
        for first in range(len(draft.units)):
            for end in draft.spans(first, 2):
                spoken, units = draft.spoken(first, end), draft.units[first:end]
                is_rare = min(words.probs(word).general for word in spoken) < _SUSPECT_FREQUENCY
                is_unsure = len(units) > 1 and max(unit.confidence for unit in units) < _SUSPECT_CONFIDENCE
                if is_rare or is_unsure:
                    priorities["".join(spoken)] += 1 / len(units)
    queries = sorted(priorities, key=lambda letters: -priorities[letters])[:_MAX_LOOKUPS]
    matches = spelled_alike(queries, words.rarer_than(_MAX_LOOKUP_FREQUENCY), _WORDS_PER_LOOKUP)
    return {word for similar_words in matches for word in similar_words if words.is_known(word)}


def _usual_spellings(
    drafts: Sequence[Draft], user_terms: Sequence[UserTerm], article_terms: Iterable[Term], words: WordList
) -> dict[str, str]:
    """Return the capitals and accents with which normalised words are usually written.

    An uncommon word is written as the articles write it. Any other word of a user term gets the spelling that it most
    often has in the first text, not counting the starts of sentences. As an exception to both rules, a word of a user
    term stays in lower case if the language normally writes it so.
    """
    inside_sentences = Counter(
        unit.core for draft in drafts for index, unit in enumerate(draft.units) if not draft.starts_sentence(index)
    )
    user_words = {word for term in user_terms for word in term.words}
    rarest_first = (spelling for spelling, _ in reversed(inside_sentences.most_common()))
    from_first_text = {spelling.lower(): spelling for spelling in rarest_first if spelling.lower() in user_words}
    from_articles = {term.word: term.spelling for term in article_terms if words.is_uncommon(term.word)}
    ordinary = {word: word for word in user_words if language().is_ordinary(word)}
    return from_first_text | from_articles | ordinary


def read_speller(folder: Path) -> Speller:
    """Open only the speller of a biasing folder, which needs no n-gram model."""
    spellings = dict(read_tsv(folder / _SPELLINGS_FILE, has_header=False))
    return Speller(read_user_terms(folder / _USER_TERMS_FILE), spellings, WordList.read(folder / _WORDS_FILE))


@dataclass(frozen=True)
class Biasing:
    """A folder that `write_biasing` made. Its pronunciations, passages and targets are read when first used."""

    folder: Path
    model: FusionModel
    speller: Speller

    @classmethod
    def read(cls, folder: Path, ngrams: Interpolation) -> "Biasing":
        speller = read_speller(folder)
        return cls(folder, FusionModel(ngrams, speller.words), speller)

    @cached_property
    def sounds(self) -> Sounds:
        rows = read_tsv(self.folder / _PRONUNCIATIONS_FILE, has_header=False)
        return Sounds({spelling: pronunciations for spelling, *pronunciations in rows}, self.model.words)

    @cached_property
    def passages(self) -> Passages:
        return Passages(self.folder / PASSAGES)

    def background(self, window: WindowDraft) -> str:
        """Return a window's best passages as running text, with the capitals and accents of their rare words."""
        passages = self.passages.of(window)[:_BACKGROUND_SENTENCES]
        sentences = (" ".join(map(self.speller.usual_spelling, passage.sentence.split())) for passage in passages)
        return " ".join(f"{sentence[0].upper()}{sentence[1:]}." for sentence in sentences)

    @cached_property
    def proposers(self) -> list[Proposer]:
        """Return the proposers that work from text and pronunciations alone, with no recogniser."""
        targets = (Targets.read(self.folder / file_name) for file_name in _TARGET_FILES)
        return [
            SoundAlikeProposer(self.model, self.sounds, *targets),
            PassageProposer(self.model, self.sounds, self.passages),
        ]
