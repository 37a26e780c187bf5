"""The one place where a lecture's stored decisions become its cues, its transcript and the text of its files.

There are four layers, and each overrides those before it: the recognised or supplied words, then rules and taught
terms, then the cues that a person has edited, and then redactions. "The machine's" words and cues are the result of the
first two layers.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from pathlib import Path

from pipeline.audio.turns import read_rttm
from pipeline.correction.carry_over import edits_for_recording
from pipeline.correction.cues import Cue
from pipeline.correction.edits import Edits
from pipeline.correction.intervals import Intervals
from pipeline.correction.machine_cues import MachineCues, cue_id
from pipeline.correction.machine_words import MachineWords
from pipeline.correction.redactions import MARKER, Stretch, is_word_redacted, overlaps
from pipeline.correction.rules import Rule
from pipeline.correction.taught import Place
from pipeline.formats.captions import given
from pipeline.formats.captions.given_layout import RevisedCue
from pipeline.formats.captions.notes import marks_lost_speech, without_notes
from pipeline.language.current import using
from pipeline.language.language import Language
from pipeline.recognition import readable
from pipeline.recognition.line_breaking import fits, join_words, split_at_breaks, words_of, wrap_text
from pipeline.recognition.subtitles import CaptionLimits, Subtitle, as_srt, as_vtt, is_named
from pipeline.results.redacting import redacted_subtitles, with_redaction_markers, without_redacted
from pipeline.storage.files import FileStamp, file_stamp
from pipeline.transcript import Segment, Transcript

UNEDITED = "transcript-before-edits.json"
TURNS = "speakers.rttm"
# Speech with no text is offered for checking if it lasts at least the minimum. It is cut into cues that last at most
# the maximum.
_MIN_UNCAPTIONED_SECONDS, _MAX_UNCAPTIONED_SECONDS = 1.2, 30.0
# A deleted cue is hidden from the editing page if other cues cut its time to less than this.
_MIN_EMPTY_CUE_SECONDS = 0.1
_SPACE_BETWEEN_NOTE_AND_MARK = re.compile(r"(?<=\]) (?=[.,;:!?](?!\w))")
_CACHED_LECTURES = 8


def is_redacted(cue: Cue) -> bool:
    """Tell whether a cue is a redaction's marker, or what a redaction has left of a cue. Neither can be edited."""
    return cue.id.startswith("r")


def is_uncaptioned(cue: Cue) -> bool:
    """Tell whether a cue is a placeholder for speech that has no text, which nobody has typed or dismissed."""
    return cue.id.startswith("g")


@dataclass(frozen=True)
class Sources:
    """All that a lecture's captions are made from, apart from its transcript and corrections. It is a cache key."""

    files: Path  # The folder that holds the results of its last run.
    stamp: FileStamp  # It changes when any file there that affects the cues does, apart from the transcript.
    language: Language
    recording: str | None  # A hash of the recording's contents.
    limits: CaptionLimits
    mends: tuple[tuple[Place, str], ...]  # The places where a taught term replaces words, each with its term.
    stretches: tuple[Stretch, ...]  # The redacted times.

    @staticmethod
    def stamp_of(files: Path) -> FileStamp:
        return file_stamp(*(f"{files}/{name}" for name in (readable.FILE_NAME, given.FILE_NAME, TURNS)))


def read_unedited(files: Path) -> Transcript:
    """Return a lecture's transcript without any of a person's decisions."""
    return _parsed(*_unedited_bytes(files))


def _unedited_bytes(files: Path) -> tuple[bytes, Path]:
    """Return the contents and the path of the file that holds the unedited transcript."""
    # A first edit may be under way. It writes the unedited copy and then replaces transcript.json, so if the copy is
    # still missing after transcript.json has been read, what was read is unedited.
    plain = b"" if (files / UNEDITED).exists() else (files / "transcript.json").read_bytes()
    if (files / UNEDITED).exists():
        return (files / UNEDITED).read_bytes(), files / UNEDITED
    return plain, files / "transcript.json"


@lru_cache(_CACHED_LECTURES)
def _parsed(data: bytes, path: Path) -> Transcript:
    return Transcript.from_json(data, path)


class _Machine:
    """A lecture's words and cues before a person's edits. They are costly to make, and so are kept between edits."""

    def __init__(self, sources: Sources, unedited: Transcript, rules: Sequence[Rule]) -> None:
        self._sources, self.words = sources, MachineWords(unedited, rules, sources.mends)
        # pocketsphinx writes no capitals or punctuation, so a separate file, the overlay, supplies them.
        self.has_overlay = (sources.files / readable.FILE_NAME).exists()
        # For each id: the cue that was last compared, and the result of `agrees_with`.
        self._comparisons: dict[str, tuple[Cue, bool]] = {}

    def agrees_with(self, cue: Cue) -> bool:
        """Tell whether a stored cue leaves the transcript unchanged. Each cue is compared only once."""
        compared, agrees = self._comparisons.get(cue.id, (None, False))
        if compared is not cue:
            agrees = self.words.agrees_with(cue)
            self._comparisons[cue.id] = cue, agrees
        return agrees

    @cached_property
    def given(self) -> given.GivenCaptions | None:
        return given.GivenCaptions.of_folder(self._sources.files)

    @cached_property
    def cues(self) -> MachineCues:
        overlay = readable.Readable.read(self._sources.files / readable.FILE_NAME) if self.has_overlay else None
        with using(self._sources.language):
            return MachineCues(self.words, self._sources.limits, overlay, self.given)

    @cached_property
    def turns(self) -> list[tuple[float, float, str]]:
        """Return the start, end and speaker of each turn of speech that was detected in the sound."""
        recordings = read_rttm(path) if (path := self._sources.files / TURNS).exists() else {}
        return sorted((turn.start, turn.end, turn.speaker) for turns in recordings.values() for turn in turns)


@lru_cache(_CACHED_LECTURES)
def _machine(sources: Sources, unedited: tuple[bytes, Path], rules: tuple[Rule, ...], _typed: str) -> _Machine:
    """Return a cached `_Machine`.

    `_typed` has the rules as they were typed. The cache key needs it, because rules that differ only in capitals
    compare as equal.
    """
    return _Machine(sources, _parsed(*unedited), rules)


class Captions:
    """A lecture's cues, transcript and files under some corrections. Each is worked out when it is first needed."""

    def __init__(self, sources: Sources, stored: Edits, unedited: tuple[bytes, Path] | None = None) -> None:
        """Apply the `stored` corrections, which may be of any format version and may be for another recording."""
        self.sources, self.limits, self._unedited = sources, sources.limits, unedited or _unedited_bytes(sources.files)
        with using(sources.language):
            edits = edits_for_recording(stored, _parsed(*self._unedited), sources.recording)
            typed = repr([(str(rule), rule.follows_case) for rule in edits.accepted])
            self._machine = _machine(replace(sources, stretches=()), self._unedited, tuple(edits.accepted), typed)
            self.machine_words = self._machine.words
            self.edits = edits.migrated(self.machine_words, self.limits, self._machine.given) if edits.lines else edits

    def under(self, edits: Edits) -> "Captions":
        """Return the captions that the same lecture would have with other corrections."""
        return Captions(self.sources, edits, self._unedited)

    @property
    def machine_cues(self) -> MachineCues:
        return self._machine.cues

    @cached_property
    def speech(self) -> Intervals:
        """Return the times at which speech was detected in the sound. It is empty if there is no speakers.rttm."""
        return Intervals((start, end) for start, end, _ in self._machine.turns)

    @cached_property
    def changed_cues(self) -> list[Cue]:
        """Return the stored cues that change the transcript."""
        with using(self.sources.language):
            return [cue for cue in self.edits.cues if not self._machine.agrees_with(cue)]

    def _transcript_with(self, cues: Sequence[Cue]) -> Transcript:
        with using(self.sources.language):
            return self.edits.with_names(self.machine_words.transcript(cues))

    @cached_property
    def _unredacted(self) -> Transcript:
        return self._transcript_with(self.changed_cues)

    @cached_property
    def transcript(self) -> Transcript:
        """Return the spoken words, for search and study aids. It has no sound notes and no marker of a redaction."""
        return Transcript.of(without_redacted(self._unredacted.segments, self.sources.stretches))

    def untouched(self) -> Transcript:
        """Return the words that rules and taught terms may still change, since no stored cue replaces them."""
        with using(self.sources.language):
            return Transcript.of(
                without_redacted(self.machine_words.untouched(self.edits.cues).segments, self.sources.stretches)
            )

    @cached_property
    def readable(self) -> Transcript:
        """Return the transcript as people read it: with capitals, and marks where speech was lost or redacted."""
        return self._with_gaps_marked(self._machine.has_overlay)

    def _with_gaps_marked(self, takes_text_from_cues: bool) -> Transcript:
        """Return the transcript with its redactions and notes of lost speech, such as "[inaudible]", marked.

        With `takes_text_from_cues`, all words are written as the cues show them.
        """
        cues = {cue.id: cue for cue in self.changed_cues}
        with using(self.sources.language):
            for cue in self._unredacted_cues:
                if takes_text_from_cues or ("[" in cue.text and marks_lost_speech(cue.text)):
                    text = _SPACE_BETWEEN_NOTE_AND_MARK.sub("", without_notes(cue.text, keeps_lost_speech=True))
                    cues[cue.id] = replace(cue, words=tuple(cue.timed(words_of(text))))
        is_same = list(cues.values()) == self.changed_cues
        transcript = self._unredacted if is_same else self._transcript_with(list(cues.values()))
        return Transcript.of(with_redaction_markers(transcript.segments, self.sources.stretches))

    @cached_property
    def _unredacted_cues(self) -> list[Cue]:
        with using(self.sources.language):
            return self.machine_cues.under(self.edits.cues)

    @cached_property
    def shown(self) -> list[Cue]:
        """Return the cues that viewers see, in order of time."""
        if not (stretches := self.sources.stretches):
            return self._unredacted_cues
        markers = [
            Cue(cue_id("r", s.start), s.start, s.end, MARKER, (), None, (s.start, s.start), "") for s in stretches
        ]
        with using(self.sources.language):
            remains = [part for cue in self._unredacted_cues for part in self._remains_of(cue)]
        return sorted([*remains, *markers], key=lambda cue: cue.start)

    def _remains_of(self, cue: Cue) -> Iterator[Cue]:
        """Yield the parts of a cue that the redactions leave."""
        stretches = self.sources.stretches
        if not overlaps(stretches, cue.start, cue.end) and not any(
            is_word_redacted(stretches, word) for word in cue.words
        ):
            yield cue
            return
        words = tuple(cue.shown_words())
        for number, part in enumerate(without_redacted([Segment(cue.start, cue.end, words)], stretches)):
            is_whole = len(part.words) == len(words)
            text = cue.text if is_whole else wrap_text(join_words(split_at_breaks(part.words)), self.limits.line_length)
            times = round(part.start, 3), round(part.end, 3)
            yield Cue(f"r{cue.id}-{number}", *times, text, part.words, cue.speaker, (part.start, part.start), "")

    @cached_property
    def cues(self) -> list[Cue]:
        """Return what the editing page lists, in order: the shown cues, the deleted ones, and speech with no text."""
        occupied = Intervals((cue.start, cue.end) for cue in self.shown)
        empty: list[Cue] = []
        for cue in sorted((cue for cue in self.edits.cues if not cue.text), key=lambda cue: cue.start):
            # A cue with no text keeps only the longest part of its time that no other cue occupies.
            gaps = occupied.gaps(max(cue.start, empty[-1].end if empty else 0), cue.end)
            start, end = max(gaps, key=lambda gap: gap[1] - gap[0], default=(0, 0))
            if end - start >= _MIN_EMPTY_CUE_SECONDS or (start, end) == (cue.start, cue.end):
                empty.append(replace(cue, start=start, end=end))
        decided = [*self.shown, *empty]
        return sorted([*decided, *self._uncaptioned(decided)], key=lambda cue: cue.start)

    def _uncaptioned(self, cues: Sequence[Cue]) -> Iterator[Cue]:
        """Yield an empty cue for each stretch of detected speech that none of `cues` covers."""
        occupied, covered_until = Intervals((cue.start, cue.end) for cue in cues), 0.0
        for turn_start, turn_end, speaker in self._machine.turns:
            for start, end in occupied.gaps(max(turn_start, covered_until), turn_end):
                count = (
                    math.ceil((end - start) / _MAX_UNCAPTIONED_SECONDS)
                    if end - start >= _MIN_UNCAPTIONED_SECONDS
                    else 0
                )
                for number in range(count):
                    times = [round(start + (end - start) * part / count, 3) for part in (number, number + 1)]
                    yield Cue(cue_id("g", times[0]), times[0], times[1], "", (), speaker, (times[0], times[0]), "")
            covered_until = max(covered_until, turn_end)

    @cached_property
    def checked_share(self) -> float:
        """Return the share of the cues' time that is checked. It is 1 only if every cue is."""
        cues = [cue for cue in self.cues if not is_redacted(cue)]
        if all(cue.is_checked for cue in cues):
            return float(bool(self.cues))
        return sum(cue.end - cue.start for cue in cues if cue.is_checked) / sum(cue.end - cue.start for cue in cues)

    @cached_property
    def speakers(self) -> dict[str, str]:
        """Return the label of each speaker, with its name or else the label again."""
        labels = [*(line.speaker for line in self.machine_words.segments), *(cue.speaker for cue in self.edits.cues)]
        return {label: label for label in labels if label} | self.edits.speakers

    def render(self, suffix: str) -> str:
        """Return the text of the file transcript.txt, .vtt, .srt or .json."""
        with using(self.sources.language):
            if suffix == "json":
                return Transcript.of(
                    with_redaction_markers(self._unredacted.segments, self.sources.stretches)
                ).to_json()
            if suffix == "txt":
                return "".join(self._lines_of_text())
            if self.machine_cues.layout:
                return self._given_subtitles(suffix)
            if suffix == "srt":
                return as_srt(self._subtitles)
            return as_vtt(self._subtitles, is_named(self.speakers.values()))

    def _lines_of_text(self) -> Iterator[str]:
        """Yield the lines of transcript.txt. Each turn of a named speaker starts with the name."""
        names, speaker = set(self.edits.speakers.values()), None
        for line in self._with_gaps_marked(False).segments:
            yield f"{line.speaker}: {line.text}\n" if line.speaker in names - {speaker} else f"{line.text}\n"
            speaker = line.speaker or speaker

    @cached_property
    def _subtitles(self) -> list[Subtitle]:
        """Return the subtitles. A named speaker's turn starts with the name, since players hide WebVTT's voice tags."""
        subtitles, previous = [], None
        for cue in self.shown:
            name, text = self.edits.speakers.get(cue.speaker or ""), cue.text
            if name and name != previous:
                layouts = f"{name}: {text}", wrap_text(f"{name}: {text}", self.limits.line_length)
                text = next((layout for layout in layouts if fits(layout, self.limits.line_length)), f"{name}:\n{text}")
            subtitles.append(Subtitle(cue.start, cue.end, text, name or cue.speaker))
            previous = name or cue.speaker or previous
        return subtitles

    def _given_subtitles(self, suffix: str) -> str:
        """Return the supplied caption file with the changes spliced in. In its own format, the rest is unchanged."""
        machine, stored_ids = self.machine_cues, {cue.id for cue in self.edits.cues}
        assert machine.layout
        revised = []
        for cue in self._unredacted_cues:
            sources = machine.cues_in(cue.replaces)
            known_speakers = {source.speaker for source in sources}
            is_new = cue.speaker not in known_speakers if sources else cue.speaker in self.edits.speakers
            speaker = self.speakers[cue.speaker] if is_new and cue.speaker else None
            starts = tuple(source.start for source in sources)
            revised.append(RevisedCue(cue.start, cue.end, cue.text, starts, speaker, cue.id in stored_ids))
        text = machine.layout.subtitles(suffix, revised, (cue.start for cue in machine.cues if not cue.words))
        if not self.sources.stretches:
            return text
        shown = [Segment(cue.start, cue.end, tuple(cue.shown_words())) for cue in self._unredacted_cues]
        return redacted_subtitles(text, suffix, self.sources.stretches, shown)
