"""The stages that follow recognition: corrections, the search indexes, key phrases, chapters and a summary."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.audio.media import duration
from pipeline.correction.cues import Cue
from pipeline.formats.captions.given import GivenCaptions
from pipeline.lexicon.lexicon import Guesser
from pipeline.recognition.subtitles import CaptionLimits
from pipeline.recognition.transformer.embedding_model import open_model
from pipeline.recognition.transformer.model_cache import model_identity
from pipeline.review.corrected_transcript import (
    CorrectedTranscript,
    Corrections,
    TermSearch,
    write_corrected_transcript,
)
from pipeline.search.lecture_indexes import write_search_index, write_text_index
from pipeline.transcript import Transcript
from tasks.stage import LectureStage, Stage, value
from tasks.stages.audio import audio_of
from tasks.stages.readable_text import ReadableText
from tasks.stages.shared_models import G2p
from tasks.stages.slides import shown_text_of, slides_of
from tasks.stages.topic_text import OwnTerms, Terms
from tasks.stages.transcript import Recognition
from tasks.stages.wikipedia_index import Similarity, open_source, source_stages


class Correct(LectureStage):
    """The transcript after a corrected opening, a file of rules, taught terms, and the edits made in the browser."""

    quiet = True
    version = 6
    recognition: Recognition = value()

    @property
    def result(self) -> CorrectedTranscript:
        return CorrectedTranscript(self.path)

    @property
    def _searches_for_terms(self) -> bool:
        edits = self.job.edits()
        return bool(self.job.stored_terms or edits.cues or edits.lines)

    def needs(self) -> Iterable[Stage]:
        yield self.recognition
        if self._searches_for_terms:
            yield from (G2p(wikipedia=self.job.wikipedia), OwnTerms(job=self.job))

    def identity(self) -> object:
        job = self.job
        return job.opening and job.opening.digest, job.rules and job.rules.digest, job.stored_edits, job.stored_terms

    def build(self, target: Path) -> None:
        write_corrected_transcript(
            target,
            self.recognition.transcript(),
            self.recognition.changes(),
            self._corrections(),
            opening_file=self.job.opening.path if self.job.opening else None,
            rules_file=self.job.rules.path if self.job.rules else None,
            term_search=self._term_search() if self._searches_for_terms else None,
        )

    def _corrections(self) -> Corrections:
        """Return the corrections as they were when the run was planned."""
        job = self.job
        recording_digest = audio_of(job).recording_digest()
        return Corrections(job.id, recording_digest, job.edits(), job.taught(), CaptionLimits.of(job.settings))

    def _term_search(self) -> TermSearch:
        user_terms = [term.spelling for term in OwnTerms(job=self.job).terms()]
        return TermSearch(self.recognition.system.name, user_terms, Guesser(G2p(wikipedia=self.job.wikipedia).path))

    def transcript(self) -> Transcript:
        return self.result.transcript()

    def cues(self, readable: ReadableText | None, captions: GivenCaptions | None = None) -> list[Cue]:
        return self.result.cues(self._corrections(), readable.read() if readable else None, captions)


class SearchIndex(LectureStage):
    """The index for search by words and by sound."""

    suffix = ".sqlite"
    version = 4
    correct: Correct = value()
    terms: Terms | None = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), self.correct.recognition, G2p(wikipedia=self.job.wikipedia)

    def build(self, target: Path) -> None:
        write_search_index(
            target,
            corrected=self.correct.result.lines(),
            recognised=self.correct.recognition.transcript(),
            arcs=self.correct.recognition.arcs(),
            terms=self.terms.read() if self.terms else [],
            pronounce=Guesser(G2p(wikipedia=self.job.wikipedia).path),
        )


class Passages(LectureStage):
    """The index of sentences for search by meaning, with their embeddings if the model for that is ready."""

    suffix = ".npz"
    version = 2
    correct: Correct = value()

    def needs(self) -> Iterable[Stage]:
        return self.correct, *filter(None, [shown_text_of(self.job)])

    def identity(self) -> object:
        model = self.job.embedding_model
        return self.job.title, model, model and model_identity(model)

    def build(self, target: Path) -> None:
        job = self.job
        write_text_index(
            target, self.correct.transcript(), slides_of(job), job.title, job.embedding_model, job.wikipedia.cache
        )


class KeyPhrases(LectureStage):
    """The key phrases, and the chapters and the summary that are made from them."""

    version = 3
    passages: Passages = value()
    terms: Terms | None = value()
    readable: ReadableText | None = value()

    def needs(self) -> Iterable[Stage]:
        yield from super().needs()
        yield from (*self.passages.upstream, audio_of(self.job), OwnTerms(job=self.job))
        if self.terms:
            yield self.terms.articles.crawl
        yield from (Similarity(wikipedia=self.job.wikipedia), *source_stages(self.job.wikipedia))

    def identity(self) -> object:
        return self.job.phrase_weights

    def build(self, target: Path) -> None:
        from pipeline.digest.lecture_files import write_digest_files

        job, correct = self.job, self.passages.correct
        write_digest_files(
            target,
            correct.transcript(),
            text_index=self.passages.path,
            slides=slides_of(job),
            seconds=duration(audio_of(job).wav),
            readable_cues=correct.cues(self.readable) if self.readable else [],
            user_terms=OwnTerms(job=job).terms(),
            article_terms=self.terms.read() if self.terms else [],
            article_titles=self.terms.articles.crawl.titles() if self.terms else [],
            vector_space=Similarity(wikipedia=job.wikipedia).path,
            wikipedia=open_source(job.wikipedia),
            embedding_model=open_model(job.embedding_model, job.wikipedia.cache),
            phrase_weights=dict(job.phrase_weights),
        )
