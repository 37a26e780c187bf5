"""Warnings ("notes") for the user about a finished lecture's language, and about speech that got no text."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import numpy.typing as npt

from pipeline.language.codes import language_of
from pipeline.language.language import Language
from pipeline.language.orthography import Orthography
from pipeline.language.scripts import Scripts, script_name
from pipeline.recognition.untranscribed import untranscribed
from pipeline.recognition.whisper.first_pass import ForeignSpeech
from pipeline.transcript import Segment, Transcript, clock

# About half of any text consists of its language's hundred commonest words, so a much smaller share suggests another
# language.
_COMMON_RANK = 100
_MIN_COMMON_SHARE = 0.15
_MIN_WORDS_TO_JUDGE = 40
_MAX_LISTED_PLACES = 6
_JOIN_GAP_SECONDS = 1.0  # Stretches that are closer together are listed as one place.

Span = tuple[float, float]  # A start and an end, in seconds.


@dataclass(frozen=True)
class LanguageEvidence:
    """What a run found out about the language of one lecture."""

    language: Language  # The language that the lecture was transcribed as.
    orthography: Orthography
    transcript: Transcript
    is_from_captions: bool
    # The language that Whisper detected in each part of the recording. "" is one that the model cannot name.
    detected_codes: Sequence[str]
    foreign_speech: Sequence[ForeignSpeech]


def spoken_language_doubt(language: Language, detected_codes: Iterable[str]) -> str | None:
    """Return a warning if most of the speech seems not to be in the lecture's language."""
    votes = Counter(detected_codes)
    votes_in_favour = votes.pop(language.code, 0)
    if votes_in_favour >= votes.total():
        return None
    code = votes.most_common(1)[0][0]
    if not code:
        return (
            f"This does not sound like {language.name}, so the text may be invented. Run again with --language and its "
            "code or auto, and a --whisper-model for all languages, such as small."
        )
    return (
        f"This sounds like {language_of(code).name} and not {language.name}, so the text may be invented or "
        f"translated. Run again with --language {code}."
    )


def language_doubts(evidence: LanguageEvidence) -> list[str]:
    """Return the warnings that the speech, the captions or the script is not in the lecture's language."""
    of_speech = spoken_language_doubt(evidence.language, evidence.detected_codes)
    of_text = _caption_doubt(evidence) if evidence.is_from_captions else _script_doubt(evidence)
    return [doubt for doubt in (of_speech, of_text) if doubt]


def language_notes(
    evidence: LanguageEvidence, is_speech: npt.NDArray[np.bool_] | None, reads_pictures: bool
) -> Iterator[str]:
    """Yield every note on the language of a lecture that has some text.

    `is_speech` has the speech detector's verdict on each frame. Without it, missing text is not looked for.
    """
    language = evidence.language
    yield from language_doubts(evidence)
    if not spoken_language_doubt(language, evidence.detected_codes):
        yield from _second_languages(evidence)
    if is_speech is not None and (stretches := untranscribed(evidence.transcript, is_speech)):
        yield (
            f"There seems to be speech with no text at {_places(stretches)}. Listen there, and type what is missing "
            "under Check this lecture, or run again with a larger --whisper-model."
        )
    if note := _ignored_subtags(evidence):
        yield note
    if reads_pictures and language.has_spaces and language.script != "Latn":
        yield f"Only Latin letters are read in pictures. For slides in {language.name}, give their file as --notes."
    if missing_resources := language.missing_resources():
        yield f"For {language.name} there are no {'; and no '.join(missing_resources)}."


def _caption_doubt(evidence: LanguageEvidence) -> str | None:
    language = evidence.language
    if not language.frequencies.listed or not language.has_spaces:
        return None
    words = language.normalise(evidence.transcript.text)
    common_count = sum(language.frequencies.rank(word) <= _COMMON_RANK for word in words)
    if len(words) < _MIN_WORDS_TO_JUDGE or common_count >= _MIN_COMMON_SHARE * len(words):
        return None
    return f"The captions do not look like {language.name}. If they are not, run again with --language and its code."


def _script_doubt(evidence: LanguageEvidence) -> str | None:
    """Return a warning if some lines are in another script, apart from those where another language is spoken."""
    language, chosen_script = evidence.language, evidence.orthography.script
    scripts = Scripts.of(language, chosen_script)

    def is_foreign(line: Segment) -> bool:
        return any(speech.start < line.end and line.start < speech.end for speech in evidence.foreign_speech)

    lines = evidence.transcript.segments
    misfits = [(line.start, line.end) for line in lines if scripts.misfit(line.text) and not is_foreign(line)]
    if not misfits:
        return None
    return (
        f"The text at {_places(misfits)} is not in the {script_name(chosen_script or language.script)} "
        f"script of {language.name}. Check --language, or run again with a larger --whisper-model."
    )


def _second_languages(evidence: LanguageEvidence) -> Iterator[str]:
    spans_by_outcome: dict[tuple[str, bool], list[Span]] = {}
    for speech in evidence.foreign_speech:
        spans_by_outcome.setdefault((speech.code, speech.is_decoded), []).append((speech.start, speech.end))
    for (code, is_decoded), spans in spans_by_outcome.items():
        name = language_of(code).name
        outcome = f"was transcribed as {name}" if is_decoded else "its text may be translated or invented"
        yield f"The speech at {_places(spans)} sounds like {name} and not {evidence.language.name}, and {outcome}."


def _ignored_subtags(evidence: LanguageEvidence) -> str | None:
    """Return a note if the script or the region in the language tag had no effect."""
    orthography = evidence.orthography
    if evidence.is_from_captions and (orthography.rule or orthography.script):
        return f"Your captions keep their own spelling and script, whatever the language tag {orthography.tag} says."
    if not orthography.ignored:
        return None
    return (
        f"The {orthography.ignored} of the language tag {orthography.tag} is ignored: the lecture is taken as "
        f"{evidence.language.name}, and its spelling may be that of any region."
    )


def _places(spans: Iterable[Span]) -> str:
    """Return a list of times for a sentence, such as "0:12–0:20, 3:05–3:40"."""
    places: list[Span] = []
    for start, end in sorted(spans):
        if places and start - places[-1][1] < _JOIN_GAP_SECONDS:
            places[-1] = places[-1][0], end
        else:
            places.append((start, end))
    listed = ", ".join(f"{clock(start)}–{clock(round(end))}" for start, end in places[:_MAX_LISTED_PLACES])
    unlisted_count = len(places) - _MAX_LISTED_PLACES
    return f"{listed} and {unlisted_count} more places" if unlisted_count > 0 else listed
