"""The graph that trains a profile of a lecturer's voice and words, and the checks that are made before it runs."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from pipeline import systems
from pipeline.errors import InputError
from pipeline.formats.courses.lecture import Lecture
from pipeline.formats.courses.reading import read_course
from pipeline.language.codes import AUTO, language_of
from pipeline.machine import default_workers
from pipeline.recognition.sphinx import acoustic_model
from pipeline.results.manifest import MANIFESTS, Manifest
from pipeline.results.ownership import refuse_to_replace
from pipeline.training import profile
from tasks.job import Job, Wikipedia
from tasks.options import Options, make_job
from tasks.plan import pieces_of
from tasks.runtime.execution import make
from tasks.stage import walk
from tasks.stages.caption_transcript import AlignCaptions
from tasks.stages.lecturer_profile import ProfileFiles, TrainedModel, TrainingAlignment, TrainingSpeech

_ROUNDS = 2  # The second round aligns with the first round's model, which fits the voice far better.


def train_profile(course: Path, folder: Path, settings: Mapping[str, object], workers: int | None) -> list[str]:
    """Train a profile in `folder` from the course's lectures that have captions, and return any warnings."""
    all_lectures, folder = read_course(course), folder.absolute()
    lectures = _with_captions(all_lectures, course)
    _claim_folder(folder, [course, *(path for lecture in all_lectures for path in lecture.files())])
    requested = Options.of({"workers": workers}, settings)
    for lecture in lectures:
        if (code := requested.language_code(lecture)) == AUTO or not language_of(code).has_sphinx_models:
            raise InputError(
                f"A profile is for pocketsphinx, which knows only English, and the language of {lecture.id} is {code}. "
                "Leave that lecture out, or give its captions to later runs with --style."
            )
    options = Options(folder / "work" / "lectures", settings=requested.settings)
    wikipedia = Wikipedia.of("", options.parsed_settings())  # No articles are read, but a job needs a source.
    files = plan_profile([make_job(lecture, options, wikipedia) for lecture in lectures], folder)
    make(files, list(walk([files])), requested.workers or default_workers())
    notes = [note for alignment in files.model.alignments for note in alignment.speech.captions.notes()]
    if left_out := [lecture.id for lecture in all_lectures if not lecture.captions]:
        notes.append(f"These lectures have no captions, and were left out: {', '.join(left_out)}.")
    return notes


def plan_profile(jobs: Sequence[Job], folder: Path) -> ProfileFiles:
    """Return the last stage of the graph that trains a profile on some lectures."""
    system = systems.for_captions(systems.STOCK)
    all_speech = [
        TrainingSpeech(job=job, captions=AlignCaptions(job=job, system=system, pieces=pieces_of(job))) for job in jobs
    ]
    model = None
    for _ in range(_ROUNDS):
        model = TrainedModel(
            folder=folder,
            alignments=tuple(TrainingAlignment(job=speech.job, speech=speech, model=model) for speech in all_speech),
        )
    assert model
    return ProfileFiles(folder=folder, model=model)


def _with_captions(lectures: Sequence[Lecture], course: Path) -> list[Lecture]:
    if captioned := [lecture for lecture in lectures if lecture.captions]:
        return captioned
    raise InputError(
        f"No lecture of {course} has captions, which is what a profile learns from. "
        "Give a course file with a captions column: subtitles, or plain text."
    )


def _claim_folder(folder: Path, inputs: Sequence[Path]) -> None:
    """Refuse if a file of the user's is in the way, and otherwise mark the folder's work/ as ours."""
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder} is a file. Give --out the name of a folder for the profile.")
    names = [profile.DESCRIPTION, profile.TEXT, *(f"{profile.ACOUSTIC_MODEL}/{name}" for name in acoustic_model.FILES)]
    ours = {folder / name for name in Manifest.read(folder / MANIFESTS / "profile.json").marks}
    targets = [folder / name for name in names]
    if not (folder / "work" / ".locks").is_dir():
        targets.append(folder / "work")
    refuse_to_replace(targets, ours, inputs, "Nothing was changed. Choose another --out, or move those files.")
    (folder / "work" / ".locks").mkdir(parents=True, exist_ok=True)
