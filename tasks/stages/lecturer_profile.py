"""The stages that train a profile of a lecturer's voice and words from lectures that have captions."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.lexicon.lexicon import Guesser
from pipeline.results.manifest import MANIFESTS, Manifest, publish
from pipeline.training import steps
from pipeline.training.speech import write_speech
from tasks.stage import LectureStage, Stage, value
from tasks.stages.caption_transcript import AlignCaptions
from tasks.stages.shared_models import G2p


class TrainingSpeech(LectureStage):
    """A lecture's acoustic features, and the words and pronunciations of its captions."""

    captions: AlignCaptions = value()

    def needs(self) -> Iterable[Stage]:
        return self.captions, *self.captions.upstream

    def build(self, target: Path) -> None:
        pieces, guesser = self.captions.pieces, Guesser(G2p(wikipedia=self.job.wikipedia).path)
        write_speech(target, pieces.audio.wav, pieces.read(), self.captions.transcript(), guesser)


class TrainingAlignment(LectureStage):
    """The alignment of a lecture's frames with the states of an acoustic model."""

    suffix = ".npz"
    speech: TrainingSpeech = value()
    model: "TrainedModel | None" = value()  # Without one, the stock model is used.

    def build(self, target: Path) -> None:
        steps.write_alignment(target, self.speech.path, self.model.path if self.model else None)

    def lecture(self) -> steps.TrainingLecture:
        captions = self.speech.captions
        recording_digest = captions.pieces.audio.recording_digest()
        return steps.TrainingLecture(
            self.job.id, recording_digest, captions.transcript(), captions.pieces.read(), self.path
        )


class _ProfileStage(Stage):
    """A stage that belongs to a whole profile, whose folder is `folder`."""

    folder: Path = value()

    @property
    def home(self) -> Path:
        return self.folder / "work"


class TrainedModel(_ProfileStage):
    """An acoustic model, re-estimated from the alignments of all lectures."""

    alignments: tuple[TrainingAlignment, ...] = value()

    def needs(self) -> Iterable[Stage]:
        return dict.fromkeys(stage for alignment in self.alignments for stage in (alignment, *alignment.upstream))

    def build(self, target: Path) -> None:
        aligner = self.alignments[0].model
        lectures = [(alignment.speech.path, alignment.path) for alignment in self.alignments]
        steps.write_trained_model(target, aligner.path if aligner else None, lectures)


class ProfileFiles(_ProfileStage):
    """The manifest of a profile's files. Building it puts those files in place."""

    suffix = ".json"
    quiet = True
    model: TrainedModel = value()

    @property
    def path(self) -> Path:
        return self.folder / MANIFESTS / "profile.json"

    def needs(self) -> Iterable[Stage]:
        yield from (self.model, *self.model.alignments)
        for alignment in self.model.alignments:
            yield from alignment.speech.upstream

    def identity(self) -> object:
        return [alignment.job.id for alignment in self.model.alignments]

    def complete(self) -> bool:
        return Manifest.read(self.path).is_current(self.fingerprint, self.folder)

    def build(self, target: Path) -> None:
        staging = target.parent / "files"
        steps.write_profile(staging, self.model.path, [alignment.lecture() for alignment in self.model.alignments])
        publish(staging, self.folder, self.path, self.fingerprint).write(target)
