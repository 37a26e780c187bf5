"""A lecturer's profile: a folder with an acoustic model, the text of their lectures, and what they were made from."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import InputError
from pipeline.language.current import ends_sentence
from pipeline.recognition.sphinx import acoustic_model
from pipeline.storage.files import digest, mark_of, read_json
from pipeline.transcript import Transcript, clock

FORMAT_VERSION = 1
DESCRIPTION = "profile.json"
ACOUSTIC_MODEL = "acoustic-model"
TEXT = "text.txt"
_SENTENCE_PAUSE = 1.0  # Seconds.
_REMEDY = "Make it again with: wikiscribe train COURSE --out PROFILE"


@dataclass(frozen=True)
class Profile:
    path: Path
    digest: str  # Of its acoustic model.
    recordings: tuple[str, ...]  # The digests of those that it was trained on.

    @property
    def acoustic_model(self) -> Path:
        return self.path / ACOUSTIC_MODEL

    @property
    def text(self) -> Path:
        return self.path / TEXT

    @classmethod
    def open(cls, path: Path) -> "Profile":
        """It checks the model's files, since pocketsphinx ends the whole process on a damaged one."""
        if not (path / DESCRIPTION).is_file():
            raise InputError(f"{path} is not a profile, since it has no {DESCRIPTION}. Name the --out folder of train.")
        stored = read_json(path / DESCRIPTION, FORMAT_VERSION, _REMEDY)
        try:
            marks = {name: stored["acoustic_model"][name] for name in acoustic_model.FILES}
            recordings = tuple(str(lecture["recording"]) for lecture in stored["lectures"])
        except (KeyError, TypeError) as error:
            raise InputError(f"{path / DESCRIPTION} is damaged ({error!r}). {_REMEDY}") from error
        for file in (path / TEXT, *(path / ACOUSTIC_MODEL / name for name in marks)):
            if not file.is_file():
                raise InputError(f"{file} is missing. {_REMEDY}")
        for name, mark in marks_of(path / ACOUSTIC_MODEL).items():
            if mark != marks[name]:
                raise InputError(f"{path / ACOUSTIC_MODEL / name} has changed since it was trained. {_REMEDY}")
        return cls(path.absolute(), digest(marks), recordings)


def account_of(path: Path) -> Iterator[str]:
    """How much of each lecture was learned from."""
    lectures = read_json(path / DESCRIPTION, FORMAT_VERSION, _REMEDY)["lectures"]
    rows = [(lecture["id"], lecture["used_seconds"], lecture["speech_seconds"]) for lecture in lectures]
    rows.append(("In all", sum(used for _, used, _ in rows), sum(speech for *_, speech in rows)))
    for name, used, speech in rows:
        yield f"{name}: {clock(used)} of {clock(speech)} of speech was used ({used / (speech or 1):.0%})"


def marks_of(model: Path) -> dict[str, str]:
    return {name: mark_of((model / name).read_bytes()) for name in acoustic_model.FILES}


def sentences_of(captions: Transcript) -> Iterator[str]:
    """A cue often ends inside a sentence. Captions with no stops are cut at their long pauses."""
    words = [word for line in captions.segments for word in line.words]
    sentence: list[str] = []
    for word, following in zip(words, [*words[1:], None], strict=False):
        sentence.append(word.word)
        if not following or ends_sentence(word.word) or following.start - word.end > _SENTENCE_PAUSE:
            yield " ".join(sentence)
            sentence = []
