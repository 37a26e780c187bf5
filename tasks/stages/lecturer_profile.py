"""From lectures with captions to a profile of their lecturer."""

import shutil
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.pauses import read_pieces
from pipeline.lexicon.lexicon import Guesser
from pipeline.progress import tracked
from pipeline.recognition.sphinx.acoustic_model import read_acoustic_model, stock_folder, write_acoustic_model
from pipeline.recognition.sphinx.normalisation import seconds_of
from pipeline.recognition.sphinx.statistics import Alignment
from pipeline.results.manifest import MANIFESTS, Manifest, publish
from pipeline.storage.files import write_json, write_lines
from pipeline.training import profile
from pipeline.training.estimation import Counts, reestimated
from pipeline.training.speech import align_speech, features_of, write_speech
from tasks.stage import LectureStage, Stage, value
from tasks.stages.caption_transcript import AlignCaptions
from tasks.stages.shared_models import G2p

_ITERATIONS = 2  # On each alignment.


class TrainingSpeech(LectureStage):
    captions: AlignCaptions = value()

    def needs(self) -> Iterable[Stage]:
        return self.captions, *self.captions.upstream

    def build(self, target: Path) -> None:
        pieces, guesser = self.captions.pieces, Guesser(G2p(wikipedia=self.job.wikipedia).path)
        write_speech(target, pieces.audio.wav, read_pieces(pieces.path), self.captions.transcript(), guesser)


class TrainingAlignment(LectureStage):
    suffix = ".npz"
    speech: TrainingSpeech = value()
    model: "TrainedModel | None" = value()  # With none, the stock one.

    def build(self, target: Path) -> None:
        np.savez_compressed(target, **vars(align_speech(self.speech.path, self.model.path if self.model else None)))

    def alignment(self) -> Alignment:
        with np.load(self.path) as arrays:
            return Alignment(**arrays)


class _ProfileStage(Stage):
    folder: Path = value()

    @property
    def home(self) -> Path:
        return self.folder / "work"


class TrainedModel(_ProfileStage):
    alignments: tuple[TrainingAlignment, ...] = value()

    def needs(self) -> Iterable[Stage]:
        return dict.fromkeys(stage for one in self.alignments for stage in (one, *one.upstream))

    def build(self, target: Path) -> None:
        earlier = self.alignments[0].model
        model = read_acoustic_model(earlier.path if earlier else stock_folder())
        for _ in range(_ITERATIONS):
            counts = Counts.empty()
            for one in tracked(self.alignments, "lectures counted", len(self.alignments)):
                counts.add(model, features_of(one.speech.path), one.alignment())
            model = reestimated(counts)
        write_acoustic_model(target, model)


class ProfileFiles(_ProfileStage):
    """Its artifact records the files that it put in place."""

    suffix = ".json"
    quiet = True
    model: TrainedModel = value()

    @property
    def path(self) -> Path:
        return self.folder / MANIFESTS / "profile.json"

    def needs(self) -> Iterable[Stage]:
        speech = [one.speech for one in self.model.alignments]
        return self.model, *self.model.alignments, *(stage for one in speech for stage in one.upstream)

    def identity(self) -> object:
        return [one.job.id for one in self.model.alignments]

    def complete(self) -> bool:
        record = Manifest.read(self.path)
        return record.fingerprint == self.fingerprint and all((self.folder / name).exists() for name in record.marks)

    def build(self, target: Path) -> None:
        staging = target.parent / "files"
        shutil.copytree(self.model.path, staging / profile.ACOUSTIC_MODEL, ignore=shutil.ignore_patterns(".*"))
        transcripts = (one.speech.captions.transcript() for one in self.model.alignments)
        write_lines(staging / profile.TEXT, (line for one in transcripts for line in profile.sentences_of(one)))
        description = {
            "lectures": [_described(one) for one in self.model.alignments],
            "acoustic_model": profile.marks_of(self.model.path),
        }
        write_json(staging / profile.DESCRIPTION, description, profile.FORMAT_VERSION)
        publish(staging, self.folder, self.path, self.fingerprint).write(target)


def _described(aligned: TrainingAlignment) -> dict[str, object]:
    captions = aligned.speech.captions
    return {
        "id": aligned.job.id,
        "recording": captions.pieces.audio.recording_digest(),
        "words": len(captions.transcript().text.split()),
        "speech_seconds": round(seconds_of(read_pieces(captions.pieces.path)), 1),
        "used_seconds": round(np.count_nonzero(aligned.alignment().weights) / FRAME_RATE, 1),
    }
