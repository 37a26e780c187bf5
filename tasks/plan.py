"""The graph: which stages make one system's transcript of one lecture."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pipeline import systems
from pipeline.language.codes import ENGLISH
from pipeline.recognition import quality
from pipeline.settings import NO_LANGUAGE_MODEL
from pipeline.systems import System
from tasks.job import Job
from tasks.stages.audio import Pieces, Speakers, Speech, audio_of
from tasks.stages.caption_transcript import (
    AlignCaptions,
    AlignerScores,
    CaptionProposals,
    CaptionWindows,
    ListenPart,
    MendCaptions,
)
from tasks.stages.lecture_model import Arpa, LanguageModel, Lexicon, Mixture, Vocabulary
from tasks.stages.mending import BiasingList, Mend, NeuralScores, ScorePart, Shortlist
from tasks.stages.readable_text import ReadableText
from tasks.stages.scores import Score
from tasks.stages.shared_models import StockModel
from tasks.stages.slides import shown_text_of
from tasks.stages.sphinx_transcript import DecodePart, NormaliseSpeakers, Tidy, Voices
from tasks.stages.topic_text import ArticleTerms, Crawl, OwnTerms, Sentences, Terms, Text, UserText
from tasks.stages.transcript import Decode, Recognition
from tasks.stages.whisper_transcript import (
    FusionPart,
    MendTranscript,
    PhraseLines,
    PlainWhisper,
    WhisperPart,
    WhisperScores,
)

_SCORING_PARTS = 2  # For each scorer. Its work is a fraction of a pass, and each part must load a model.


@dataclass(frozen=True)
class Adapted:
    """The stages that make a system's model and lexicon."""

    crawl: Crawl | None
    sentences: Sentences | None
    terms: Terms | None
    mixture: Mixture
    vocabulary: Vocabulary
    lexicon: Lexicon
    model: LanguageModel


@dataclass(frozen=True)
class Plan:
    system: System
    recognition: Recognition
    adapted: Adapted | None
    arpa: Arpa | None
    readable: ReadableText | None = None  # For an engine that writes neither capitals nor stops.

    @property
    def name(self) -> str:
        return self.system.name

    @property
    def terms(self) -> Terms | None:
        return self.adapted.terms if self.adapted else None

    @property
    def mending(self) -> Mend | None:
        """The stage that changes a first text, if there is one."""
        return self.recognition if isinstance(self.recognition, Mend) else None

    def estimated_wer(self) -> float | None:
        return quality.estimated_wer(self.untidied.transcript(), self.system.engine)

    @property
    def untidied(self) -> Recognition:
        """The transcript that still has the recogniser's most doubtful words."""
        return self.recognition.decoded if isinstance(self.recognition, Tidy) else self.recognition

    def score(self, job: Job) -> Score:
        if self.system.engine != "pocketsphinx":
            return Score(job=job, system=self.system, recognition=self.recognition, arpa=None, lexicon=None)
        lexicon = self.adapted.lexicon if self.adapted else StockModel(wikipedia=job.wikipedia)
        return Score(job=job, system=self.system, recognition=self.recognition, arpa=self.arpa, lexicon=lexicon)


def pieces_of(job: Job) -> Pieces:
    audio = audio_of(job)
    if not job.settings.detect_speech:
        return Pieces(job=job, audio=audio, speech=None, speakers=None)
    speech = Speech(job=job, audio=audio)
    return Pieces(job=job, audio=audio, speech=speech, speakers=Speakers(job=job, audio=audio, speech=speech))


def adapt(job: Job, system: System, heard: Recognition | None) -> Adapted:
    weights = dict(system.weights)
    given = {"notes": job.notes, "style": job.style, "corrected": (job.opening,) if job.opening else ()}
    texts: tuple[Text, ...] = (
        *(UserText(job=job, kind=kind, files=files) for kind, files in given.items() if kind in weights and files),
        *filter(None, [shown_text_of(job) if "notes" in weights else None]),
    )
    own = OwnTerms(job=job) if system.own_terms else None
    crawl = sentences = terms = None
    if system.crawl:
        crawl = Crawl(job=job, system=system, texts=tuple(text for text in texts if text.kind != "style"), heard=heard)
        sentences, terms = (
            Sentences(job=job, system=system, crawl=crawl),
            Terms(job=job, system=system, articles=ArticleTerms(job=job, system=system, crawl=crawl), own=own),
        )
    mixture = Mixture(
        job=job, system=system, sentences=sentences, texts=texts, heard=heard if system.fit_weights else None, own=own
    )
    vocabulary = Vocabulary(job=job, system=system, mixture=mixture)
    lexicon = Lexicon(job=job, system=system, vocabulary=vocabulary, sentences=sentences, texts=texts)
    return Adapted(
        crawl,
        sentences,
        terms,
        mixture,
        vocabulary,
        lexicon,
        LanguageModel(job=job, system=system, vocabulary=vocabulary),
    )


def decode(
    job: Job,
    system: System,
    adapted: Adapted | None,
    listen: NormaliseSpeakers | None = None,
    voices: Voices | None = None,
    portion: float = 1.0,
) -> Decode:
    parts = min(job.settings.decode_parts, max(2, round(job.settings.decode_parts * portion)))
    model, lexicon = (adapted.model, adapted.lexicon) if adapted else (None, None)
    shares = (
        DecodePart(
            job=job,
            system=system,
            pieces=pieces_of(job),
            model=model,
            lexicon=lexicon,
            listen=listen,
            voices=voices,
            portion=portion,
            part=n,
            parts=parts,
        )
        for n in range(parts)
    )
    return Decode(job=job, system=system, parts=tuple(shares))


def _encoding_parts(job: Job) -> int:
    """A GPU runs one part at a time, and each part would load the model again."""
    return 1 if job.settings.device == "cuda" else job.settings.decode_parts


def _biasing(job: Job, system: System, heard: Decode, adapted: Adapted) -> BiasingList:
    terms = adapted.terms.articles if adapted.terms else None
    return BiasingList(job=job, system=system, heard=heard, lexicon=adapted.lexicon, terms=terms)


def _scored_by_whisper(job: Job, system: System, words: BiasingList) -> tuple[Shortlist, tuple[ScorePart, ...]]:
    parts = job.settings.decode_parts
    shortlist = Shortlist(
        job=job,
        system=system,
        words=words,
        parts=tuple(FusionPart(job=job, system=system, words=words, part=n, parts=parts) for n in range(parts)),
    )
    # The neural model knows English. It has no weights fitted for captions, which change only for a term.
    uses_neural_model = (
        job.settings.language_model != NO_LANGUAGE_MODEL and job.language == ENGLISH and not job.captions
    )
    scorers = [WhisperScores, NeuralScores] if uses_neural_model else [WhisperScores]
    count = min(parts, _SCORING_PARTS)
    return shortlist, tuple(
        scorer(job=job, system=system, shortlist=shortlist, part=n, parts=count)
        for scorer in scorers
        for n in range(count)
    )


def _whisper_plan(job: Job, system: System) -> Plan:
    if not system.weights and job.language.has_spaces:
        return Plan(system, PlainWhisper(job=job, system=system, audio=pieces_of(job).audio), None, None)
    parts = _encoding_parts(job)
    heard = Decode(
        job=job,
        system=system,
        parts=tuple(
            WhisperPart(job=job, system=system, pieces=pieces_of(job), part=n, parts=parts) for n in range(parts)
        ),
    )
    if not job.language.has_spaces:
        return Plan(system, PhraseLines(job=job, system=system, first_pass=heard, pieces=pieces_of(job)), None, None)
    adapted = adapt(job, system, heard)
    words = _biasing(job, system, heard, adapted)
    shortlist, scores = _scored_by_whisper(job, system, words)
    corrected = MendTranscript(job=job, system=system, shortlist=shortlist, scores=scores, pieces=pieces_of(job))
    return Plan(system, corrected, adapted, Arpa(job=job, system=system, model=adapted.model))


def _captions_plan(job: Job, system: System) -> Plan:
    captions, audio, parts = (
        AlignCaptions(job=job, system=system, pieces=pieces_of(job)),
        audio_of(job),
        _encoding_parts(job),
    )
    adapted, windows = adapt(job, system, captions), CaptionWindows(job=job, system=system, captions=captions)
    arpa = Arpa(job=job, system=system, model=adapted.model)
    if not job.settings.mend_captions or not job.language.has_spaces:
        return Plan(system, captions, adapted, arpa)
    if system.whisper_model:
        heard = Decode(
            job=job,
            system=system,
            parts=tuple(
                ListenPart(job=job, system=system, windows=windows, audio=audio, part=n, parts=parts)
                for n in range(parts)
            ),
        )
        words = _biasing(job, system, heard, adapted)
        shortlist, scores = _scored_by_whisper(job, system, words)
        mended = MendCaptions(job=job, system=system, shortlist=shortlist, scores=scores, captions=captions)
    else:
        words = _biasing(job, system, Decode(job=job, system=system, parts=(windows,)), adapted)
        shortlist = Shortlist(
            job=job, system=system, words=words, parts=(CaptionProposals(job=job, system=system, words=words),)
        )
        mended = MendCaptions(
            job=job,
            system=system,
            shortlist=shortlist,
            scores=(AlignerScores(job=job, system=system, shortlist=shortlist, part=0, parts=1, audio=audio),),
            captions=captions,
        )
    return Plan(system, mended, adapted, arpa)


def _sphinx_plan(job: Job, system: System) -> Plan:
    if not system.weights:
        return Plan(
            system,
            decode(job, system, None),
            None,
            Arpa(job=job, system=system, model=StockModel(wikipedia=job.wikipedia)),
        )
    heard = voices = None
    listen = (
        NormaliseSpeakers(job=job, system=system, pieces=pieces_of(job)) if system.adaptation or job.profile else None
    )
    if system.first_pass_share:
        general = adapt(job, systems.FIRST_PASS, None)
        changes_first_pass = job.profile or "vtln" in system.adaptation
        heard = decode(
            job, systems.FIRST_PASS, general, listen if changes_first_pass else None, None, system.first_pass_share
        )
        if listen and "smaplr" in system.adaptation:
            voices = Voices(job=job, system=system, listen=listen, heard=heard, lexicon=general.lexicon)
    adapted = adapt(job, system, heard)
    decoded: Recognition = decode(job, system, adapted, listen, voices)
    if system.least_confidence:
        decoded = Tidy(job=job, system=system, decoded=decoded)
    readable = ReadableText(job=job, system=system, recognition=decoded, model=adapted.model, crawl=adapted.crawl)
    return Plan(system, decoded, adapted, Arpa(job=job, system=system, model=adapted.model), readable=readable)


@dataclass(frozen=True)
class Engine:
    plan: Callable[[Job, System], Plan]
    # It is given --whisper-model. The systems follow pocketsphinx's in --compare, and the last one is published.
    systems: Callable[[str], Sequence[System]] = lambda _: ()


# What --engine takes. A new engine needs its stages, and a line here.
ENGINES = {
    "pocketsphinx": Engine(_sphinx_plan),
    "whisper": Engine(_whisper_plan, systems.whisper_systems),
}


def plan(job: Job, system: System) -> Plan:
    return _captions_plan(job, system) if system.engine == "captions" else ENGINES[system.engine].plan(job, system)
