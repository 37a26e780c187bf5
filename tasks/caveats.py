"""What the user should know about a finished lecture."""

from collections import Counter
from collections.abc import Iterator

from pipeline.audio.speech import much_other_sound
from pipeline.correction.edits import edits_path
from pipeline.formats.recording import has_video
from pipeline.language.codes import language_of
from pipeline.language.current import normalise
from pipeline.recognition import quality
from pipeline.recognition.changes import CHANGES
from pipeline.recognition.sphinx.normalisation import profile_users
from pipeline.review import offers
from tasks.job import Job
from tasks.plan import Plan, pieces_of
from tasks.stage import walk
from tasks.stages.caption_transcript import AlignCaptions
from tasks.stages.corrected_results import Correct
from tasks.stages.slides import lacks_ocr, shown_text_of
from tasks.stages.sphinx_transcript import NormaliseSpeakers
from tasks.stages.transcript import Recognition
from tasks.stages.whisper_transcript import WhisperPart

_FEWEST_WORDS, _LEAST_COMMON = 40, 0.15  # About half of any text is its language's hundred commonest words.


def language_doubt(recognition: Recognition) -> str | None:
    """A warning, if the speech seems not to be in the lecture's language."""
    language, parts = recognition.language, (s for s in walk([recognition]) if isinstance(s, WhisperPart))
    heard = Counter(code for part in parts if (code := part.heard_language()) is not None)
    if heard.pop(language.code, 0) >= heard.total():
        return None
    if not (code := heard.most_common(1)[0][0]):
        return (
            f"This does not sound like {language.name}, so the text may be invented. Run again with --language and its "
            "code or auto, and a --whisper-model for all languages, such as small."
        )
    return (
        f"This sounds like {language_of(code).name} and not {language.name}, so the text may be invented or "
        f"translated. Run again with --language {code}."
    )


def _language_notes(job: Job, plan: Plan) -> Iterator[str]:
    language = job.language
    yield from filter(None, [language_doubt(plan.recognition)])
    words = normalise(plan.recognition.transcript().text) if job.captions and language.frequencies.listed else []
    common = sum(language.frequencies.rank(word) <= 100 for word in words)
    if len(words) >= _FEWEST_WORDS and common < _LEAST_COMMON * len(words) and language.has_spaces:
        yield f"The captions do not look like {language.name}. If they are not, run again with --language and its code."
    if shown_text_of(job) and language.has_spaces and language.script != "Latn":
        yield f"Only Latin letters are read in pictures. For slides in {language.name}, give their file as --notes."
    if lacks := language.lacks():
        yield f"For {language.name} there are no {'; and no '.join(lacks)}."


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
        yield from _language_notes(job, plan)
        if warning := quality.warning(plan.untidied.transcript(), plan.system.engine, bool(job.profile)):
            yield warning
        yield from _profile_notes(job, plan)
    correct = Correct(job, plan.recognition)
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
