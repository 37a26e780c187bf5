"""The graph of the stages that make one system's transcript of one lecture.

A system is a recipe for recognition, from `pipeline.systems`. The entry point is `plan`, at the end of this file.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pipeline import systems
from pipeline.language.codes import ENGLISH
from pipeline.recognition import quality
from pipeline.settings import NO_LANGUAGE_MODEL
from pipeline.systems import System
from tasks.job import Job
from tasks.stage import stages_of_type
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

_PARTS_PER_SCORER = 2  # Few, since scoring proposals is far less work than a pass, and each part must load a model.


@dataclass(frozen=True)
class Adapted:
    """The stages that make a system's language model and lexicon for one lecture."""

    crawl: Crawl | None
    sentences: Sentences | None
    terms: Terms | None
    mixture: Mixture
    vocabulary: Vocabulary
    lexicon: Lexicon
    model: LanguageModel


@dataclass(frozen=True)
class Plan:
    """The last stages of one system's work on one lecture. Through them, all earlier stages can be reached."""

    system: System
    recognition: Recognition  # The final transcript, before any correction by a person.
    adapted: Adapted | None = None
    arpa: Arpa | None = None
    readable: ReadableText | None = None  # For an engine that writes neither capitals nor full stops.

    @property
    def name(self) -> str:
        return self.system.name

    @property
    def crawl(self) -> Crawl | None:
        return self.adapted.crawl if self.adapted else None

    @property
    def terms(self) -> Terms | None:
        return self.adapted.terms if self.adapted else None

    @property
    def captions(self) -> AlignCaptions | None:
        """The stage that times the user's captions, if the transcript comes from those."""
        return next(iter(stages_of_type(AlignCaptions, self.recognition)), None)

    @property
    def mending(self) -> Mend | None:
        """The stage that mends rare words in Whisper's first pass or the user's captions, if there is one."""
        return self.recognition if isinstance(self.recognition, Mend) else None

    @property
    def untidied(self) -> Recognition:
        """The stage whose transcript still has the recogniser's most doubtful words."""
        return self.recognition.decoded if isinstance(self.recognition, Tidy) else self.recognition

    def estimated_wer(self) -> float | None:
        return quality.estimated_wer(self.untidied.transcript(), self.system.engine)

    def score(self, job: Job) -> Score:
        """Return the stage that scores the transcript against the reference.

        The language model and the lexicon are scored too, but only for pocketsphinx, which alone decodes with them.
        """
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


def _user_texts(job: Job, system: System) -> tuple[Text, ...]:
    """Return a stage for each kind of user text that the system mixes into its language model."""
    weights = dict(system.weights)
    files_by_kind = {"notes": job.notes, "style": job.style, "corrected": (job.opening,) if job.opening else ()}
    texts: list[Text] = [
        UserText(job=job, kind=kind, files=files) for kind, files in files_by_kind.items() if kind in weights and files
    ]
    if "notes" in weights and (shown_text := shown_text_of(job)):
        texts.append(shown_text)
    return tuple(texts)


def adapt(job: Job, system: System, first_pass: Recognition | None) -> Adapted:
    """Return the stages that adapt a system to a lecture. A first pass helps to choose articles and fit weights."""
    texts = _user_texts(job, system)
    user_terms = OwnTerms(job=job) if system.own_terms else None
    crawl = sentences = terms = None
    if system.crawl:
        on_subject = tuple(text for text in texts if text.kind != "style")  # Earlier lectures had other subjects.
        crawl = Crawl(job=job, system=system, texts=on_subject, first_pass=first_pass)
        sentences = Sentences(job=job, system=system, crawl=crawl)
        article_terms = ArticleTerms(job=job, system=system, crawl=crawl)
        terms = Terms(job=job, system=system, articles=article_terms, user_terms=user_terms)
    fitted_to = first_pass if system.fit_weights else None
    mixture = Mixture(job=job, system=system, sentences=sentences, texts=texts, first_pass=fitted_to, terms=user_terms)
    vocabulary = Vocabulary(job=job, system=system, mixture=mixture)
    lexicon = Lexicon(job=job, system=system, vocabulary=vocabulary, sentences=sentences, texts=texts)
    model = LanguageModel(job=job, system=system, vocabulary=vocabulary)
    return Adapted(crawl, sentences, terms, mixture, vocabulary, lexicon, model)


def _sphinx_pass(
    job: Job,
    system: System,
    adapted: Adapted | None,
    normalisation: NormaliseSpeakers | None = None,
    voices: Voices | None = None,
    portion: float = 1.0,
) -> Decode:
    """Return one pass of pocketsphinx over a `portion` of the speech. A smaller portion has fewer parts."""
    part_count = min(job.settings.decode_parts, max(2, round(job.settings.decode_parts * portion)))
    parts = tuple(
        DecodePart(
            job=job,
            system=system,
            pieces=pieces_of(job),
            model=adapted.model if adapted else None,
            lexicon=adapted.lexicon if adapted else None,
            normalisation=normalisation,
            voices=voices,
            portion=portion,
            part=part,
            parts=part_count,
        )
        for part in range(part_count)
    )
    return Decode(job=job, system=system, parts=parts)


def _sphinx_plan(job: Job, system: System) -> Plan:
    if not system.weights:
        stock_arpa = Arpa(job=job, system=system, model=StockModel(wikipedia=job.wikipedia))
        return Plan(system, _sphinx_pass(job, system, None), arpa=stock_arpa)
    normalisation = first_pass = voices = None
    if system.adaptation or job.profile:
        normalisation = NormaliseSpeakers(job=job, system=system, pieces=pieces_of(job))
    if system.first_pass_share:
        general = adapt(job, systems.FIRST_PASS, None)
        first_normalisation = normalisation if job.profile or "vtln" in system.adaptation else None
        first_pass = _sphinx_pass(
            job, systems.FIRST_PASS, general, first_normalisation, portion=system.first_pass_share
        )
        if normalisation and "smaplr" in system.adaptation:
            voices = Voices(
                job=job, system=system, normalisation=normalisation, first_pass=first_pass, lexicon=general.lexicon
            )
    adapted = adapt(job, system, first_pass)
    recognition: Recognition = _sphinx_pass(job, system, adapted, normalisation, voices)
    if system.least_confidence:
        recognition = Tidy(job=job, system=system, decoded=recognition)
    readable = ReadableText(job=job, system=system, recognition=recognition, model=adapted.model, crawl=adapted.crawl)
    return Plan(system, recognition, adapted, Arpa(job=job, system=system, model=adapted.model), readable)


def _encoder_part_count(job: Job) -> int:
    """Return how many parts to divide the work of Whisper's encoder into.

    A GPU gets a single part, since it runs only one at a time and each part would load the model again.
    """
    return 1 if job.settings.device == "cuda" else job.settings.decode_parts


def _biasing_list(job: Job, system: System, first_pass: Decode, adapted: Adapted) -> BiasingList:
    terms = adapted.terms.articles if adapted.terms else None
    return BiasingList(job=job, system=system, first_pass=first_pass, lexicon=adapted.lexicon, terms=terms)


def _second_pass(job: Job, system: System, biasing_list: BiasingList) -> tuple[Shortlist, tuple[ScorePart, ...]]:
    """Return the stage that shortlists Whisper's proposals, and the stages that score them."""
    part_count = job.settings.decode_parts
    fusion_parts = tuple(
        FusionPart(job=job, system=system, biasing_list=biasing_list, part=part, parts=part_count)
        for part in range(part_count)
    )
    shortlist = Shortlist(job=job, system=system, biasing_list=biasing_list, parts=fusion_parts)
    scorers: list[type[ScorePart]] = [WhisperScores]
    # The neural language model knows only English, and the classifiers for captions were fitted without its scores.
    if job.settings.language_model != NO_LANGUAGE_MODEL and job.language == ENGLISH and not job.captions:
        scorers.append(NeuralScores)
    scoring_parts = min(part_count, _PARTS_PER_SCORER)
    return shortlist, tuple(
        scorer(job=job, system=system, shortlist=shortlist, part=part, parts=scoring_parts)
        for scorer in scorers
        for part in range(scoring_parts)
    )


def _whisper_plan(job: Job, system: System) -> Plan:
    pieces, part_count = pieces_of(job), _encoder_part_count(job)
    if not system.weights and job.language.has_spaces:
        return Plan(system, PlainWhisper(job=job, system=system, audio=pieces.audio))
    parts = tuple(
        WhisperPart(job=job, system=system, pieces=pieces, part=part, parts=part_count) for part in range(part_count)
    )
    first_pass = Decode(job=job, system=system, parts=parts)
    if not job.language.has_spaces:
        return Plan(system, PhraseLines(job=job, system=system, first_pass=first_pass, pieces=pieces))
    adapted = adapt(job, system, first_pass)
    shortlist, scores = _second_pass(job, system, _biasing_list(job, system, first_pass, adapted))
    mended = MendTranscript(job=job, system=system, shortlist=shortlist, scores=scores, pieces=pieces)
    return Plan(system, mended, adapted, Arpa(job=job, system=system, model=adapted.model))


def _captions_plan(job: Job, system: System) -> Plan:
    captions = AlignCaptions(job=job, system=system, pieces=pieces_of(job))
    adapted = adapt(job, system, captions)
    arpa = Arpa(job=job, system=system, model=adapted.model)
    if not job.settings.mend_captions or not job.language.has_spaces:
        return Plan(system, captions, adapted, arpa)
    audio, windows = audio_of(job), CaptionWindows(job=job, system=system, captions=captions)
    if system.whisper_model:
        part_count = _encoder_part_count(job)
        parts = tuple(
            ListenPart(job=job, system=system, windows=windows, audio=audio, part=part, parts=part_count)
            for part in range(part_count)
        )
        first_pass = Decode(job=job, system=system, parts=parts)
        shortlist, scores = _second_pass(job, system, _biasing_list(job, system, first_pass, adapted))
    else:
        biasing_list = _biasing_list(job, system, Decode(job=job, system=system, parts=(windows,)), adapted)
        proposals = CaptionProposals(job=job, system=system, biasing_list=biasing_list)
        shortlist = Shortlist(job=job, system=system, biasing_list=biasing_list, parts=(proposals,))
        scores = (AlignerScores(job=job, system=system, shortlist=shortlist, part=0, parts=1, audio=audio),)
    mended = MendCaptions(job=job, system=system, shortlist=shortlist, scores=scores, captions=captions)
    return Plan(system, mended, adapted, arpa)


@dataclass(frozen=True)
class Engine:
    """A recogniser that --engine can name."""

    plan: Callable[[Job, System], Plan]
    # Given the value of --whisper-model, this returns the engine's systems. They follow pocketsphinx's in --compare,
    # and the last one is published.
    systems: Callable[[str], Sequence[System]] = lambda _: ()


# A new engine needs its stages, and a line here.
ENGINES = {
    "pocketsphinx": Engine(_sphinx_plan),
    "whisper": Engine(_whisper_plan, systems.whisper_systems),
}


def plan(job: Job, system: System) -> Plan:
    """Return the stages that make a system's transcript of a lecture."""
    return _captions_plan(job, system) if system.engine == "captions" else ENGINES[system.engine].plan(job, system)
