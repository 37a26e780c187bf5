"""The biasing list: the words that mending favours, with their sounds. It is prepared once for all workers."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from pipeline.language.current import language, ways_to_say
from pipeline.language.phones import Pronounce
from pipeline.lexicon.own_terms import OwnTerm, read_own_terms, write_own_terms
from pipeline.lexicon.spelled_alike import spelled_alike
from pipeline.lexicon.topic_terms import Term
from pipeline.lm.interpolation import Interpolation
from pipeline.recognition.mending.draft import Draft
from pipeline.recognition.mending.fusion_model import FusionModel
from pipeline.recognition.mending.interfaces import Proposer
from pipeline.recognition.mending.passages import PASSAGES, Passages, write_passages
from pipeline.recognition.mending.proposals import PassageProposer, SoundAlikeProposer, Targets
from pipeline.recognition.mending.sounds import Sounds
from pipeline.recognition.mending.spelling import Speller
from pipeline.recognition.mending.word_list import UNCOMMON, WordList
from pipeline.storage.tsv import read_tsv, write_tsv
from pipeline.transcript import Transcript

_LEAST_TARGET_PROB = 5e-8  # A less likely word would not win on its sound.
_USER_TERM_PROB = 1e-5  # Assumed for a term of the user's that the lecture's model lacks.
_ODD_FREQUENCY, _RARE_FREQUENCY = 2e-7, 1e-6
_UNSURE = 0.6  # The recogniser's confidence.
_MOST_LOOKUPS, _FOR_A_LOOKUP = 1000, 8
_BACKGROUND_SENTENCES = 3
_TARGET_FILES = "user-targets.npz", "model-targets.npz", "rare-targets.npz"


def write_biasing(
    folder: Path,
    heard: Transcript,
    unigrams: Mapping[str, float],
    lexicon: Mapping[str, Collection[str]],
    own: Sequence[OwnTerm],
    terms: Iterable[Term],
    pronounce: Pronounce,
    articles: Sequence[Sequence[str]],
) -> None:
    """`heard` is the first text, and `articles` are lists of normalised sentences, the closest to the lecture first."""
    drafts = [Draft(segment.words) for segment in heard.segments]
    units = [unit for draft in drafts for unit in draft.units]
    words = WordList.of(unigrams, lexicon, (word for unit in units for word in unit.spoken), own)
    spellings = _usual_spellings(heard, own, terms, words)
    speller = Speller(own, spellings, words)
    own_forms = {form: term for term in own for form in speller.known_forms(term)}
    looked_up = _looked_up(drafts, words)

    def known(wanted: set[str]) -> Mapping[str, Sequence[str]]:
        """The lexicon first, since it holds the user's own pronunciations."""
        return {**pronounce(wanted - lexicon.keys()), **{word: list(lexicon[word]) for word in wanted & lexicon.keys()}}

    sounds = ways_to_say({*(unit.core for unit in units), *own_forms, *looked_up}, known)
    foreign_reading = Sounds(sounds, words).foreign_reading
    own_targets = [
        (form, phones, min(unigrams.get(word, _USER_TERM_PROB) for word in term.words))
        for form, term in own_forms.items()
        for phones in filter(None, [*sounds[form], foreign_reading(form)])
    ]
    uncommon = set(words.rarer_than(UNCOMMON))
    others = [
        (word, phones, unigrams[word])
        for word, ways in lexicon.items()
        if unigrams[word] >= _LEAST_TARGET_PROB and word in uncommon
        for phones in ways
    ]
    rare = [
        (word, phones, sum(words.probs(word)))
        for word in looked_up
        for phones in filter(None, [*sounds[word][:2], foreign_reading(word)])
    ]
    write_passages(folder / PASSAGES, heard, articles)
    words.write(folder / "words.npz")
    write_own_terms(folder / "own-terms.tsv", own)
    for name, rows in zip(_TARGET_FILES, (own_targets, others, rare), strict=True):
        Targets.of(rows).write(folder / name)
    write_tsv(folder / "sounds.tsv", (), ((spelling, *ways) for spelling, ways in sorted(sounds.items()) if ways))
    write_tsv(folder / "spellings.tsv", (), spellings.items())


def _looked_up(drafts: Sequence[Draft], words: WordList) -> set[str]:
    """Return the rare words, of all that any list has, that are spelled like an odd stretch of the first text.

    A recogniser writes a term that it does not know as a word that hardly exists: "gyrocyte" for jarosite.
    """
    odd: defaultdict[str, float] = defaultdict(float)
    for draft in drafts:
        for first in range(len(draft.units)):
            for end in draft.spans(first, 2):
                is_rare = min(words.probs(word)[1] for word in draft.spoken(first, end)) < _ODD_FREQUENCY
                is_unsure = end - first > 1 and max(unit.confidence for unit in draft.units[first:end]) < _UNSURE
                if is_rare or is_unsure:
                    odd["".join(draft.spoken(first, end))] += 1 / (end - first)
    queries = sorted(odd, key=lambda text: -odd[text])[:_MOST_LOOKUPS]
    rare = words.rarer_than(_RARE_FREQUENCY)
    return {word for near in spelled_alike(queries, rare, _FOR_A_LOOKUP) for word in near if words.is_known(word)}


def _usual_spellings(
    heard: Transcript, own: Sequence[OwnTerm], terms: Iterable[Term], words: WordList
) -> dict[str, str]:
    """As the articles write a word, or else the lecture. An ordinary word of the user's terms has no capital."""
    drafts = (Draft(segment.words) for segment in heard.segments)
    written = Counter(
        unit.core for draft in drafts for n, unit in enumerate(draft.units) if not draft.starts_sentence(n)
    )
    own_words = {word for term in own for word in term.words}
    return (
        {core.lower(): core for core, _ in reversed(written.most_common()) if core.lower() in own_words}
        | {term.word: term.spelling for term in terms if words.is_uncommon(term.word)}
        | {word: word for word in own_words if language().is_ordinary(word)}
    )


def read_speller(folder: Path) -> Speller:
    spellings = dict(read_tsv(folder / "spellings.tsv", has_header=False))
    return Speller(read_own_terms(folder / "own-terms.tsv"), spellings, WordList.read(folder / "words.npz"))


@dataclass(frozen=True)
class Biasing:
    folder: Path
    model: FusionModel
    speller: Speller

    @classmethod
    def read(cls, folder: Path, ngrams: Interpolation) -> "Biasing":
        speller = read_speller(folder)
        return cls(folder, FusionModel(ngrams, speller.words), speller)

    @cached_property
    def sounds(self) -> Sounds:
        written = {spelling: ways for spelling, *ways in read_tsv(self.folder / "sounds.tsv", has_header=False)}
        return Sounds(written, self.model.words)

    @cached_property
    def passages(self) -> Passages:
        return Passages(self.folder / PASSAGES)

    def background(self, draft: Draft) -> str:
        """Return a window's best passages as running text, with the capitals and accents of their rare words."""
        sentences = (passage.sentence.split() for passage in self.passages.of(draft)[:_BACKGROUND_SENTENCES])
        written = (" ".join(map(self.speller.usual_spelling, words)) for words in sentences)
        return " ".join(f"{sentence[0].upper()}{sentence[1:]}." for sentence in written)

    @cached_property
    def proposers(self) -> list[Proposer]:
        """Return those that need no recogniser."""
        targets = (Targets.read(self.folder / name) for name in _TARGET_FILES)
        return [
            SoundAlikeProposer(self.model, self.sounds, *targets),
            PassageProposer(self.model, self.sounds, self.passages),
        ]
