"""What follows recognition: corrections, the search indexes, chapters, key phrases and a summary."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from pipeline.audio.media import duration
from pipeline.correction.carry_over import fitted
from pipeline.correction.cues import Cue
from pipeline.correction.edits import Edits
from pipeline.correction.machine_cues import MachineCues
from pipeline.correction.machine_words import MachineWords
from pipeline.correction.rules import read_rules, write_rules
from pipeline.correction.taught import source_of
from pipeline.formats.captions.given import GivenCaptions
from pipeline.formats.spoken import read_reference, read_spoken
from pipeline.lexicon.lexicon import Guesser
from pipeline.lexicon.own_terms import Source
from pipeline.lexicon.topic_terms import read_terms
from pipeline.recognition.changes import CHANGES, Change, in_order, read_changes, write_changes
from pipeline.recognition.readable import Readable
from pipeline.recognition.subtitles import CaptionLimits
from pipeline.recognition.transformer.embedding_model import open_model
from pipeline.recognition.transformer.model_cache import model_identity
from pipeline.review.offers import with_corrected_terms
from pipeline.review.teaching import with_new_terms
from pipeline.search.index import write_index
from pipeline.search.passages import passages_of
from pipeline.search.text_index import TextIndex, checksum
from pipeline.storage.files import read_json, write_json
from pipeline.transcript import Transcript
from pipeline.wikipedia.articles import read_visits
from tasks.stage import LectureStage, Stage, value
from tasks.stages.audio import audio_of
from tasks.stages.readable_text import ReadableText
from tasks.stages.shared_models import G2p
from tasks.stages.slides import shown_text_of, slides_of
from tasks.stages.topic_text import OwnTerms, Terms
from tasks.stages.transcript import Recognition
from tasks.stages.wikipedia_index import Similarity, open_source, source_stages

_TOPIC_TERMS = 3000


class Correct(LectureStage):
    """The transcript under a corrected opening, a file of rules, taught terms, and the edits made in the browser."""

    quiet = True
    version = 6
    recognition: Recognition = value()

    @property
    def _may_bring_terms(self) -> bool:
        return bool(self.job.stored_terms or (edits := self.job.edits()).cues or edits.lines)

    def needs(self) -> Iterable[Stage]:
        return self.recognition, *(
            [G2p(wikipedia=self.job.wikipedia), OwnTerms(job=self.job)] if self._may_bring_terms else []
        )

    def identity(self) -> object:
        job = self.job
        return job.opening and job.opening.digest, job.rules and job.rules.digest, job.stored_edits, job.stored_terms

    def build(self, target: Path) -> None:
        from pipeline.correction.rule_induction import check_opening, correct

        job, transcript = self.job, self.recognition.transcript()
        rules = read_rules(job.rules.path) if job.rules else []
        if job.opening:
            check_opening(transcript, read_reference(job.opening.path), job.opening.path)
        if job.opening or rules:
            transcript, rules = correct(transcript, read_spoken(job.opening.path) if job.opening else "", rules)
        recording, taught = audio_of(job).recording_digest(), job.taught()
        changes = self.recognition.changes()
        if self._may_bring_terms:
            own, guesser = (
                [term.spelling for term in OwnTerms(job=job).terms()],
                Guesser(G2p(wikipedia=job.wikipedia).path),
            )
            source = source_of(self.recognition.system.name, recording)
            transcript, found = with_new_terms(transcript, job.id, source, taught, own, guesser)
            cues = self._decisions_on(transcript)[1].cues
            transcript, spread = with_corrected_terms(transcript, job.id, cues, taught, own, guesser)
            changes = [*changes, *found, *spread]
        machine, edits = self._decisions_on(transcript)
        changed = [cue for cue in edits.cues if not machine.agrees_with(cue)]
        write_changes(target / CHANGES, in_order([*changes, *machine.taught_changes(edits.cues)]))
        transcript.write(target / "before-edits.json")
        edits.with_names(machine.transcript(changed)).write(target / "transcript.json")
        edits.with_names(machine.lines_apart(changed)).write(target / "lines.json")
        write_rules(target / "rules.txt", dict.fromkeys([*rules, *edits.accepted]))
        write_json(target / "fit.json", {"set_aside": len(edits.set_aside)})

    def _decisions_on(self, unedited: Transcript, given: GivenCaptions | None = None) -> tuple[MachineWords, Edits]:
        edits = fitted(self.job.edits(), unedited, audio_of(self.job).recording_digest())
        machine = MachineWords(unedited, edits.accepted, self.job.taught().mends_in(self.job.id))
        return machine, edits.migrated(machine, CaptionLimits.of(self.job.settings), given)

    def cues(self, readable: ReadableText | None, given: GivenCaptions | None = None) -> list[Cue]:
        """Return the cues that have text, under the corrections that there were when the run was planned."""
        machine, edits = self._decisions_on(Transcript.read(self.path / "before-edits.json"), given)
        overlay = Readable.read(readable.path) if readable else None
        return MachineCues(machine, CaptionLimits.of(self.job.settings), overlay, given).under(edits.cues)

    def lines(self) -> Transcript:
        """Return the transcript with each changed cue as a segment, so that the words around it keep their lattices."""
        return Transcript.read(self.path / "lines.json")

    def changes(self) -> list[Change]:
        return read_changes(self.path / CHANGES)

    def has_set_aside(self) -> bool:
        return bool(read_json(self.path / "fit.json")["set_aside"])

    def transcript(self) -> Transcript:
        return Transcript.read(self.path / "transcript.json")


class SearchIndex(LectureStage):
    suffix = ".sqlite"
    version = 4
    correct: Correct = value()
    terms: Terms | None = value()

    def needs(self) -> Iterable[Stage]:
        return *super().needs(), self.correct.recognition, G2p(wikipedia=self.job.wikipedia)

    def build(self, target: Path) -> None:
        transcript, recognition = self.correct.lines(), self.correct.recognition
        recognised = {word for segment in recognition.transcript().segments for word in segment.words}
        corrected = {line.start for line in transcript.segments if not recognised.issuperset(line.words)}
        passages = passages_of(
            transcript, recognition.arcs(), Guesser(G2p(wikipedia=self.job.wikipedia).path), corrected
        )
        terms = read_terms(self.terms.path)[:_TOPIC_TERMS] if self.terms else []
        write_index(target, transcript, passages, (term.word for term in terms))


class Passages(LectureStage):
    """The text index, with an embedding of each sentence if the model for that is ready."""

    suffix = ".npz"
    correct: Correct = value()

    def needs(self) -> Iterable[Stage]:
        return self.correct, *filter(None, [shown_text_of(self.job)])

    def identity(self) -> object:
        return self.job.title, (name := self.job.embedding_model), name and model_identity(name)

    def build(self, target: Path) -> None:
        transcript, slides, title = self.correct.transcript(), slides_of(self.job), self.job.title
        index = TextIndex.of(transcript.segments, slides, title, checksum(transcript.to_json().encode(), slides, title))
        model = open_model(self.job.embedding_model, self.job.wikipedia.cache)
        (index.embedded(self.job.embedding_model, model) if model else index).write(target)


class KeyPhrases(LectureStage):
    """The key phrases, and the chapters and the summary that are made from them."""

    version = 3
    passages: Passages = value()
    terms: Terms | None = value()
    readable: ReadableText | None = value()

    def needs(self) -> Iterable[Stage]:
        crawl = [self.terms.articles.crawl] if self.terms else []
        lecture = *self.passages.upstream, audio_of(self.job), OwnTerms(job=self.job)
        return (
            *super().needs(),
            *lecture,
            *crawl,
            Similarity(wikipedia=self.job.wikipedia),
            *source_stages(self.job.wikipedia),
        )

    def identity(self) -> object:
        return self.job.phrase_weights

    def build(self, target: Path) -> None:
        from pipeline.digest.course import digest_of_text, shown_words, with_knowledge, write_digest
        from pipeline.wikipedia.similarity import VectorSpace

        job, lines = self.job, self.passages.correct.transcript().segments
        digest = digest_of_text(
            lines,
            TextIndex.read(self.passages.path),
            slides_of(job),
            round(duration(audio_of(job).wav), 2),
            shown_words(self.passages.correct.cues(self.readable)) if self.readable else (),
        )
        related = read_visits(self.terms.articles.crawl.path / "articles.tsv") if self.terms else []
        digest = with_knowledge(
            digest,
            listed=[term.spelling for term in OwnTerms(job=job).terms() if term.source is not Source.SLIDES],
            terms=read_terms(self.terms.path) if self.terms else [],
            related=[visit.title for visit in related],
            space=VectorSpace(Similarity(wikipedia=job.wikipedia).path),
            source=open_source(job.wikipedia),
        )
        model = open_model(job.embedding_model, job.wikipedia.cache)
        write_digest(target, replace(digest, embed=model.embed if model else None), dict(job.phrase_weights))
