"""What the user should know about a finished lecture's language, and about speech that got no text."""

from collections import Counter
from collections.abc import Iterable, Iterator

from pipeline.audio.speech import Heard
from pipeline.language.codes import language_of
from pipeline.language.current import normalise
from pipeline.language.scripts import Scripts, script_name
from pipeline.recognition.untranscribed import untranscribed
from pipeline.recognition.whisper.first_pass import ForeignSpeech
from pipeline.transcript import clock
from tasks.job import Job
from tasks.plan import Plan, pieces_of
from tasks.stage import walk
from tasks.stages.slides import shown_text_of
from tasks.stages.transcript import Recognition
from tasks.stages.whisper_transcript import WhisperPart

_FEWEST_WORDS, _LEAST_COMMON = 40, 0.15  # About half of any text is its language's hundred commonest words.
_MOST_PLACES = 6  # That one note lists.
_ONE_PLACE = 1.0  # Seconds. Stretches that are closer together are listed as one.

Span = tuple[float, float]


def _whisper_parts(recognition: Recognition) -> list[WhisperPart]:
    return [stage for stage in walk([recognition]) if isinstance(stage, WhisperPart)]


def _foreign_speech(plan: Plan) -> list[ForeignSpeech]:
    return [speech for part in _whisper_parts(plan.recognition) for speech in part.foreign_speech()]


def language_doubt(recognition: Recognition) -> str | None:
    """Return a warning if most of the speech seems not to be in the lecture's language."""
    language = recognition.language
    heard = Counter(code for part in _whisper_parts(recognition) if (code := part.heard_language()) is not None)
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


def language_doubts(job: Job, plan: Plan) -> list[str]:
    """Return the notes which say that the speech, the captions or the script is not the lecture's language's."""
    return list(filter(None, [language_doubt(plan.recognition), _caption_doubt(job, plan), _script_doubt(job, plan)]))


def language_notes(job: Job, plan: Plan) -> Iterator[str]:
    """Yield every note on the language of a lecture that has some text."""
    language = job.language
    yield from language_doubts(job, plan)
    if not language_doubt(plan.recognition):
        yield from _second_languages(job, plan)
    yield from filter(None, [_missing_text(job, plan), _ignored_subtags(job)])
    if shown_text_of(job) and language.has_spaces and language.script != "Latn":
        yield f"Only Latin letters are read in pictures. For slides in {language.name}, give their file as --notes."
    if lacks := language.lacks():
        yield f"For {language.name} there are no {'; and no '.join(lacks)}."


def _caption_doubt(job: Job, plan: Plan) -> str | None:
    language = job.language
    words = normalise(plan.recognition.transcript().text) if job.captions and language.frequencies.listed else []
    common = sum(language.frequencies.rank(word) <= 100 for word in words)
    if len(words) < _FEWEST_WORDS or common >= _LEAST_COMMON * len(words) or not language.has_spaces:
        return None
    return f"The captions do not look like {language.name}. If they are not, run again with --language and its code."


def _script_doubt(job: Job, plan: Plan) -> str | None:
    if job.captions:
        return None
    scripts, foreign = Scripts.of(job.language, job.orthography.script), _foreign_speech(plan)
    wrong = [
        (line.start, line.end)
        for line in plan.recognition.transcript().segments
        if scripts.misfit(line.text) and not any(one.start < line.end and line.start < one.end for one in foreign)
    ]
    if not wrong:
        return None
    return (
        f"The text at {_places(wrong)} is not in the {script_name(job.orthography.script or job.language.script)} "
        f"script of {job.language.name}. Check --language, or run again with a larger --whisper-model."
    )


def _second_languages(job: Job, plan: Plan) -> Iterator[str]:
    spans: dict[tuple[str, bool], list[Span]] = {}
    for speech in _foreign_speech(plan):
        spans.setdefault((speech.code, speech.is_decoded), []).append((speech.start, speech.end))
    for (code, is_decoded), places in spans.items():
        name = language_of(code).name
        outcome = f"was transcribed as {name}" if is_decoded else "its text may be translated or invented"
        yield f"The speech at {_places(places)} sounds like {name} and not {job.language.name}, and {outcome}."


def _missing_text(job: Job, plan: Plan) -> str | None:
    speech = pieces_of(job).speech
    if plan.system.engine != "whisper" or not speech:
        return None
    if not (stretches := untranscribed(plan.recognition.transcript(), speech.heard() == Heard.SPEECH)):
        return None
    return (
        f"There seems to be speech with no text at {_places(stretches)}. Listen there, and type what is missing "
        "under Check this lecture, or run again with a larger --whisper-model."
    )


def _ignored_subtags(job: Job) -> str | None:
    orthography = job.orthography
    if job.captions and (orthography.rule or orthography.script):
        return f"Your captions keep their own spelling and script, whatever the language tag {orthography.tag} says."
    if not orthography.ignored:
        return None
    return (
        f"The {orthography.ignored} of the language tag {orthography.tag} is ignored: the lecture is taken as "
        f"{job.language.name}, and its spelling may be that of any region."
    )


def _places(spans: Iterable[Span]) -> str:
    joined: list[Span] = []
    for start, end in sorted(spans):
        joined.append((joined.pop()[0] if joined and start - joined[-1][1] < _ONE_PLACE else start, end))
    listed = ", ".join(f"{clock(start)}–{clock(round(end))}" for start, end in joined[:_MOST_PLACES])
    return listed + (f" and {len(joined) - _MOST_PLACES} more places" if len(joined) > _MOST_PLACES else "")
