"""What the user should know about a finished lecture."""

from collections import Counter
from collections.abc import Iterator

from pipeline.audio.speech import much_other_sound
from pipeline.correction.edits import edits_path
from pipeline.formats.recording import has_video
from pipeline.recognition import quality
from pipeline.recognition.changes import CHANGES
from pipeline.recognition.sphinx.normalisation import profile_users
from pipeline.review import offers
from tasks.job import Job
from tasks.language_notes import language_notes
from tasks.plan import Plan, pieces_of
from tasks.stage import walk
from tasks.stages.caption_transcript import AlignCaptions
from tasks.stages.corrected_results import Correct
from tasks.stages.slides import lacks_ocr
from tasks.stages.sphinx_transcript import NormaliseSpeakers


def _profile_notes(job: Job, plan: Plan) -> Iterator[str]:
    if not job.profile:
        return
    listens = [stage for stage in walk([plan.recognition]) if isinstance(stage, NormaliseSpeakers)]
    if listens and not profile_users(listens[0].path):
        yield f"No voice here fits the profile {job.profile.path}, so only its words were used."
    if job.reference and pieces_of(job).audio.recording_digest() in job.profile.recordings:
        yield "The profile was trained on this very recording, so the scores flatter it."


def caveats(job: Job, plan: Plan) -> Iterator[str]:
    pieces = pieces_of(job)
    yield from pieces.audio.notes()
    for stage in walk([plan.recognition]):
        yield from stage.notes() if isinstance(stage, AlignCaptions) else ()
    if not plan.recognition.transcript().segments:
        yield (
            "No speech was recognised, so the transcript is empty. Check that the recording has sound, "
            "and on which --audio-track."
        )
    else:
        yield from language_notes(job, plan)
        if warning := quality.warning(plan.untidied.transcript(), plan.system.engine, bool(job.profile)):
            yield warning
        yield from _profile_notes(job, plan)
    correct = Correct(job=job, recognition=plan.recognition)
    if spread := [change for change in correct.changes() if change.article == offers.SOURCE]:
        terms = ", ".join(f"{new} ({count})" for new, count in Counter(change.new for change in spread).most_common())
        yield f"Terms from your corrections were brought into other lines: {terms}. {CHANGES} lists the places."
    if correct.has_set_aside():
        yield (
            f"Some corrections in {edits_path(job.folder)} were made on another recording. "
            "They are kept, but those that no longer fit are not applied."
        )
    if job.reference and job.opening:
        yield "The model has seen your corrections, so the scores flatter it on those lines."
    if pieces.speech and not job.captions and much_other_sound(pieces.speech.heard()):
        yield (
            "Much of the recording was taken for music or noise, and left out. "
            "If that is a distant voice, run again with --set detect_speech=false"
        )
    if lacks_ocr(job) and has_video(pieces.audio.recording):
        yield "To have the slides in a video read, for their terms and for chapters: pip install '.[slides]'"
    if job.wikipedia.note:
        yield job.wikipedia.note
    elif job.wikipedia.is_sample:
        yield (
            "The Wikipedia source is only a sample of about a hundred articles. For real lectures, give a dump with "
            "--wikipedia PATH, or give wikiscribe setup your email address to use Wikipedia itself."
        )
