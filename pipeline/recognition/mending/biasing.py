"""The biasing list: the words that mending favours, with their sounds. It is prepared once for all workers."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.language.current import language, ways_to_say
from pipeline.language.phones import Pronounce
from pipeline.lexicon.own_terms import OwnTerm, read_own_terms, write_own_terms
from pipeline.lexicon.topic_terms import Term
from pipeline.lm.interpolation import Interpolation
from pipeline.recognition.mending.draft import Draft
from pipeline.recognition.mending.fusion_model import FusionModel
from pipeline.recognition.mending.proposals import Proposer, Targets
from pipeline.recognition.mending.spelling import Speller
from pipeline.recognition.mending.word_list import UNCOMMON, WordList
from pipeline.storage.tsv import read_tsv, write_tsv
from pipeline.transcript import Transcript

_LEAST_TARGET_PROB = 5e-8  # A less likely word would not win on its sound.
_HEARD_PROB = 1e-5  # Of a word that Whisper wrote somewhere in the lecture, whether or not the model has it.


def write_biasing(
    folder: Path,
    heard: Transcript,
    unigrams: Mapping[str, float],
    lexicon: Mapping[str, Collection[str]],
    own: Sequence[OwnTerm],
    terms: Iterable[Term],
    pronounce: Pronounce,
) -> None:
    units = [unit for segment in heard.segments for unit in Draft(segment.words).units]
    probs = {word: unigrams[word] for word in lexicon}
    words = WordList.of(probs, lexicon, (word for unit in units for word in unit.spoken), own)
    spellings = _usual_spellings(heard, own, terms, words)
    speller = Speller(own, spellings, words)
    own_forms = {form: term for term in own for form in speller.known_forms(term)}

    def known(wanted: set[str]) -> Mapping[str, Sequence[str]]:
        """The lexicon first, since it holds the user's own pronunciations."""
        return {**pronounce(wanted - lexicon.keys()), **{word: list(lexicon[word]) for word in wanted & lexicon.keys()}}

    sounds = ways_to_say({*(unit.core for unit in units), *own_forms}, known)
    own_targets = [
        (form, phones, min(probs.get(word, _HEARD_PROB) for word in term.words))
        for form, term in own_forms.items()
        for phones in sounds[form]
    ]
    written = {unit.core.lower(): unit.core for unit in units if unit.spoken == (unit.core.lower(),)}
    others = [
        (written.get(word, word), phones, max(prob, _HEARD_PROB * (word in written)))
        for word, prob, general in zip(words.words, words.in_lecture.tolist(), words.in_general.tolist(), strict=True)
        if general < UNCOMMON and (prob >= _LEAST_TARGET_PROB or word in written)
        for phones in lexicon.get(word) or sounds.get(written.get(word, ""), [])[:2]
    ]
    words.write(folder / "words.npz")
    write_own_terms(folder / "own-terms.tsv", own)
    Targets.of(own_targets).write(folder / "own-targets.npz")
    Targets.of(others).write(folder / "other-targets.npz")
    write_tsv(folder / "sounds.tsv", (), ((spelling, *ways) for spelling, ways in sorted(sounds.items()) if ways))
    write_tsv(folder / "spellings.tsv", (), spellings.items())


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


@dataclass(frozen=True)
class Biasing:
    folder: Path
    model: FusionModel
    speller: Speller

    @classmethod
    def read(cls, folder: Path, ngrams: Interpolation) -> "Biasing":
        words = WordList.read(folder / "words.npz")
        spellings = dict(read_tsv(folder / "spellings.tsv", has_header=False))
        speller = Speller(read_own_terms(folder / "own-terms.tsv"), spellings, words)
        return cls(folder, FusionModel(ngrams, words), speller)

    def proposer(self) -> Proposer:
        own, others = (Targets.read(self.folder / name) for name in ("own-targets.npz", "other-targets.npz"))
        sounds = {spelling: ways for spelling, *ways in read_tsv(self.folder / "sounds.tsv", has_header=False)}
        return Proposer(self.model, own, others, sounds)
