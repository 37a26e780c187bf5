"""A lecture's file of corrections: what a person changed in the browser. It is kept apart from a run's results.

A cue is "checked" once a person has marked it as right, whether or not they reworded it first. It is also "confirmed"
if its words needed no change.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pipeline.correction.cues import Cue
from pipeline.correction.learning import Line
from pipeline.correction.machine_words import MachineWords
from pipeline.correction.old_lines import EditedLine, as_cues
from pipeline.correction.rules import Rule, tokens_of
from pipeline.correction.storage import FOLDER, lock_of
from pipeline.errors import InputError
from pipeline.formats.captions.given import GivenCaptions
from pipeline.formats.captions.given_layout import GivenLayout
from pipeline.recognition.subtitles import CaptionLimits
from pipeline.storage.files import read_json, versioned_json, write_text
from pipeline.transcript import Transcript

FORMAT_VERSION = 4


@dataclass
class Edits:
    """All corrections of one lecture."""

    # The corrected lines of format versions 1 to 3. `migrated` turns them into cues.
    lines: list[EditedLine] = field(default_factory=list)
    accepted: list[Rule] = field(default_factory=list)  # Proposed rules that a person accepted, in order.
    rejected: list[Rule] = field(default_factory=list)  # Proposed rules that are not to be proposed again.
    phrases: dict[str, float] = field(default_factory=dict)  # Weights of key phrases. Zero removes a phrase.
    recording: str | None = None  # A hash of the recording that was corrected. Version 1 did not store it.
    # Corrections that were made on other recordings with this lecture's id.
    set_aside: list["Edits"] = field(default_factory=list)
    speakers: dict[str, str] = field(default_factory=dict)  # The name for each label, such as "speaker-1".
    cues: list[Cue] = field(default_factory=list)  # The cues that a person has changed or checked.

    @property
    def is_empty(self) -> bool:
        return not (self.cues or self.lines or self.accepted or self.rejected or self.phrases or self.speakers)

    @property
    def bears_on_transcript(self) -> bool:
        """Tell whether any of the corrections could change the transcript or its subtitles."""
        return bool(self.cues or self.lines or self.accepted or self.speakers or self.set_aside)

    def migrated(self, machine: MachineWords, limits: CaptionLimits, supplied: GivenCaptions | None = None) -> "Edits":
        """Return the same corrections, with the lines of format versions 1 to 3 converted to cues."""
        if not self.lines:
            return self
        layout = GivenLayout(supplied) if supplied and supplied.format else None
        return replace(self, lines=[], cues=[*self.cues, *as_cues(self.lines, machine, limits, layout)])

    def training_lines(self) -> list[Line]:
        """Return each stored cue's tokens as recognised and as corrected, from which rules are learned.

        A confirmed cue was right as recognised, so it gives the recognised tokens on both sides.
        """
        pairs = ((cue.recognised, cue.recognised if cue.is_confirmed else cue.spoken) for cue in self.cues)
        return [(tokens_of(recognised.split()), tokens_of(corrected.split())) for recognised, corrected in pairs]

    def with_names(self, transcript: Transcript) -> Transcript:
        """Return a transcript with the names of its speakers in place of their labels."""
        if not self.speakers:
            return transcript
        segments = transcript.segments
        names = self.speakers
        return Transcript(tuple(replace(s, speaker=names.get(s.speaker or "", s.speaker)) for s in segments))

    def _in_time_order(self) -> list[Cue | EditedLine]:
        corrections: list[Cue | EditedLine] = [*self.cues, *self.lines]
        return sorted(corrections, key=lambda correction: correction.start)

    def stored(self) -> dict[str, Any]:
        """Return the JSON form. Cues are under the key "lines", as the lines of earlier versions were."""
        return {
            "recording": self.recording,
            "accepted": [str(rule) for rule in self.accepted],
            "follow_case": [str(rule) for rule in self.accepted if rule.follows_case],
            "rejected": [str(rule) for rule in self.rejected],
            "phrases": self.phrases,
            **({"speakers": self.speakers} if self.speakers else {}),
            "set_aside": [edits.stored() for edits in self.set_aside],
            "lines": [correction.stored() for correction in self._in_time_order()],
        }

    def to_json(self) -> str:
        """Return the file's text, with one cue on each line. That is ten times quicker to write than indented JSON."""
        other_fields = replace(self, cues=[], lines=[]).stored()
        del other_fields["lines"]
        opening = versioned_json(other_fields, FORMAT_VERSION).removesuffix("\n}\n")
        lines = ",".join(f"\n  {correction.json_line}" for correction in self._in_time_order())
        return f'{opening},\n "lines": [{lines}\n ]\n}}\n'

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Edits":
        """Read the JSON form of any version. A line with an "id" is a cue, and any other is from versions 1 to 3."""
        # The rules under "follow_case" are parsed as version 1 rules, which take the capital of the words that they
        # replace. In an older file without that key, every rule is treated in this way.
        follow_case = stored.get("follow_case", stored["accepted"])
        return cls(
            [EditedLine.from_stored(line) for line in stored["lines"] if "id" not in line],
            [Rule.parse(rule, 1) if rule in follow_case else Rule.parse(rule) for rule in stored["accepted"]],
            [Rule.parse(rule) for rule in stored["rejected"]],
            {phrase: float(weight) for phrase, weight in stored["phrases"].items()},
            stored.get("recording"),
            [cls.from_stored(other) for other in stored.get("set_aside", ())],
            {str(label): str(name) for label, name in stored.get("speakers", {}).items()},
            [Cue.from_stored(line) for line in stored["lines"] if "id" in line],
        )


def edits_path(lecture_folder: Path) -> Path:
    return lecture_folder.parent / FOLDER / f"{lecture_folder.name}.json"


def read_edits(path: Path) -> Edits:
    if not path.exists():
        return Edits()
    stored = read_json(path, FORMAT_VERSION, "It holds your corrections: mend it, or restore it from a backup.")
    try:
        return Edits.from_stored(stored)
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error!r}). Mend it, or restore it from a backup.") from error


@contextmanager
def editing(path: Path) -> Iterator[Edits]:
    """Yield the stored corrections and write them back, under a lock, so that no other writer's change is lost."""
    with lock_of(path):
        edits = read_edits(path)
        yield edits
        write_text(path, edits.to_json())
