"""A lecturer's profile: a folder with an acoustic model, the text of their lectures, and what they were made from."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from pipeline.errors import InputError
from pipeline.language.current import ends_sentence
from pipeline.recognition.sphinx import acoustic_model
from pipeline.storage.files import content_digest, digest, read_json
from pipeline.transcript import Transcript, clock

FORMAT_VERSION = 1
DESCRIPTION = "profile.json"
ACOUSTIC_MODEL = "acoustic-model"
TEXT = "text.txt"
_SENTENCE_PAUSE_SECONDS = 1.0
_REMEDY = "Make it again with: wikiscribe train COURSE --out PROFILE"


@dataclass(frozen=True)
class Profile:
    """A profile's folder, which `open` has checked."""

    path: Path
    digest: str  # A hash of its acoustic model's files.
    recordings: tuple[str, ...]  # The hashes of the recordings that it was trained on.

    @property
    def acoustic_model(self) -> Path:
        return self.path / ACOUSTIC_MODEL

    @property
    def text(self) -> Path:
        return self.path / TEXT

    @classmethod
    def open(cls, path: Path) -> "Profile":
        """Open a profile and verify its model's files, since pocketsphinx exits the whole process on a damaged one."""
        if not (path / DESCRIPTION).is_file():
            raise InputError(f"{path} is not a profile, since it has no {DESCRIPTION}. Name the --out folder of train.")
        description = read_json(path / DESCRIPTION, FORMAT_VERSION, _REMEDY)
        try:
            checksums = {name: description["acoustic_model"][name] for name in acoustic_model.FILES}
            recordings = tuple(str(lecture["recording"]) for lecture in description["lectures"])
        except (KeyError, TypeError) as error:
            raise InputError(f"{path / DESCRIPTION} is damaged ({error!r}). {_REMEDY}") from error
        for file in (path / TEXT, *(path / ACOUSTIC_MODEL / name for name in checksums)):
            if not file.is_file():
                raise InputError(f"{file} is missing. {_REMEDY}")
        for name, checksum in model_checksums(path / ACOUSTIC_MODEL).items():
            if checksum != checksums[name]:
                raise InputError(f"{path / ACOUSTIC_MODEL / name} has changed since it was trained. {_REMEDY}")
        return cls(path.absolute(), digest(checksums), recordings)


def usage_summary(path: Path) -> Iterator[str]:
    """Yield a line for each lecture, and one for the total, saying how much of the speech was used in training."""
    lectures = read_json(path / DESCRIPTION, FORMAT_VERSION, _REMEDY)["lectures"]
    rows = [(lecture["id"], lecture["used_seconds"], lecture["speech_seconds"]) for lecture in lectures]
    rows.append(("In all", sum(used for _, used, _ in rows), sum(speech for *_, speech in rows)))
    for name, used, speech in rows:
        yield f"{name}: {clock(used)} of {clock(speech)} of speech was used ({used / (speech or 1):.0%})"


def model_checksums(model: Path) -> dict[str, str]:
    """Return a checksum of each file of an acoustic model."""
    return {name: content_digest((model / name).read_bytes()) for name in acoustic_model.FILES}


def sentences_of(captions: Transcript) -> Iterator[str]:
    """Yield the captions' sentences, which may span cues.

    A long pause also ends a sentence, because some captions have no full stops.
    """
    words = [word for line in captions.segments for word in line.words]
    sentence: list[str] = []
    for word, following in zip(words, [*words[1:], None], strict=False):
        sentence.append(word.word)
        if not following or ends_sentence(word.word) or following.start - word.end > _SENTENCE_PAUSE_SECONDS:
            yield " ".join(sentence)
            sentence = []
