"""Applying people's corrections and taught terms to a recognised transcript, and reading the result back."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from pipeline.correction.carry_over import edits_for_recording
from pipeline.correction.cues import Cue
from pipeline.correction.edits import Edits
from pipeline.correction.machine_cues import MachineCues
from pipeline.correction.machine_words import MachineWords
from pipeline.correction.rules import Rule, read_rules, write_rules
from pipeline.correction.taught import Taught, source_of
from pipeline.formats.captions.given import GivenCaptions
from pipeline.formats.spoken import read_reference, read_spoken
from pipeline.language.phones import Pronounce
from pipeline.recognition.changes import CHANGES, Change, read_changes, sorted_by_start, write_changes
from pipeline.recognition.readable import Readable
from pipeline.recognition.subtitles import CaptionLimits
from pipeline.review.offers import with_corrected_terms
from pipeline.review.teaching import with_new_terms
from pipeline.storage.files import read_json, write_json
from pipeline.transcript import Transcript

TRANSCRIPT, BEFORE_EDITS, RULES = "transcript.json", "before-edits.json", "rules.txt"
_LINES, _FIT = "lines.json", "fit.json"


@dataclass(frozen=True)
class Corrections:
    """What people have decided about one lecture's words, in the editor or by teaching terms."""

    lecture_id: str
    recording_digest: str
    edits: Edits
    taught: Taught
    limits: CaptionLimits

    def fitted_to(self, unedited: Transcript, captions: GivenCaptions | None = None) -> tuple[MachineWords, Edits]:
        """Return the words with accepted rules and taught terms applied, and the edits that fit this recording."""
        edits = edits_for_recording(self.edits, unedited, self.recording_digest)
        machine_words = MachineWords(unedited, edits.accepted, self.taught.mends_in(self.lecture_id))
        return machine_words, edits.migrated(machine_words, self.limits, captions)


@dataclass(frozen=True)
class TermSearch:
    """What is needed to look for taught and corrected terms in the lines that nobody has edited."""

    system_name: str  # The system that made the transcript.
    user_terms: Sequence[str]  # These spellings are never replaced.
    pronounce: Pronounce


@dataclass(frozen=True)
class CorrectedTranscript:
    """A folder that holds a transcript before and after its edits, and the list of the changes to its words."""

    folder: Path

    def transcript(self) -> Transcript:
        return Transcript.read(self.folder / TRANSCRIPT)

    def lines(self) -> Transcript:
        """Return the transcript with each changed cue as a segment of its own.

        The search index can then keep the recogniser's alternatives for the unchanged words around the cue.
        """
        return Transcript.read(self.folder / _LINES)

    def changes(self) -> list[Change]:
        return read_changes(self.folder / CHANGES)

    def has_set_aside_edits(self) -> bool:
        """Tell whether some edits were made on another recording, and do not fit this one."""
        return bool(read_json(self.folder / _FIT)["set_aside"])

    def cues(self, corrections: Corrections, readable: Readable | None, captions: GivenCaptions | None) -> list[Cue]:
        """Return the subtitle cues that have text, with the corrections applied."""
        machine_words, edits = corrections.fitted_to(Transcript.read(self.folder / BEFORE_EDITS), captions)
        return MachineCues(machine_words, corrections.limits, readable, captions).under(edits.cues)


def write_corrected_transcript(
    folder: Path,
    transcript: Transcript,
    mending_changes: Sequence[Change],
    corrections: Corrections,
    *,
    opening_file: Path | None,
    rules_file: Path | None,
    term_search: TermSearch | None,
) -> None:
    """Apply every kind of correction to a transcript, and write the files that `CorrectedTranscript` reads.

    The order is: a corrected opening (the transcript's start, as a person retyped it) and a file of rules, then taught
    terms, then edited cues. `mending_changes` are the automatic changes already made to the transcript, which are
    listed together with the new ones.
    """
    transcript, rules = _with_opening_and_rules(transcript, opening_file, rules_file)
    changes = list(mending_changes)
    if term_search:
        transcript, term_changes = _with_terms(transcript, corrections, term_search)
        changes += term_changes
    machine_words, edits = corrections.fitted_to(transcript)
    changed_cues = [cue for cue in edits.cues if not machine_words.agrees_with(cue)]
    write_changes(folder / CHANGES, sorted_by_start([*changes, *machine_words.taught_changes(edits.cues)]))
    transcript.write(folder / BEFORE_EDITS)
    edits.with_names(machine_words.transcript(changed_cues)).write(folder / TRANSCRIPT)
    edits.with_names(machine_words.lines_apart(changed_cues)).write(folder / _LINES)
    write_rules(folder / RULES, dict.fromkeys([*rules, *edits.accepted]))
    write_json(folder / _FIT, {"set_aside": len(edits.set_aside)})


def _with_opening_and_rules(
    transcript: Transcript, opening_file: Path | None, rules_file: Path | None
) -> tuple[Transcript, list[Rule]]:
    """Return the corrected transcript, and the file's rules together with those learned from the opening."""
    from pipeline.correction.rule_induction import check_opening, correct

    rules = read_rules(rules_file) if rules_file else []
    if opening_file:
        check_opening(transcript, read_reference(opening_file), opening_file)
    if opening_file or rules:
        return correct(transcript, read_spoken(opening_file) if opening_file else "", rules)
    return transcript, rules


def _with_terms(
    transcript: Transcript, corrections: Corrections, search: TermSearch
) -> tuple[Transcript, list[Change]]:
    """Correct misrecognitions of the taught terms, and then of the terms that a person has typed into cues."""
    lecture_id, taught = corrections.lecture_id, corrections.taught
    source = source_of(search.system_name, corrections.recording_digest)
    transcript, from_teaching = with_new_terms(
        transcript, lecture_id, source, taught, search.user_terms, search.pronounce
    )
    _, edits = corrections.fitted_to(transcript)
    transcript, from_edits = with_corrected_terms(
        transcript, lecture_id, edits.cues, taught, search.user_terms, search.pronounce
    )
    return transcript, [*from_teaching, *from_edits]
