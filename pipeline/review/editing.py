"""Saving what a person decides of a lecture's cues and speakers, and undoing it. Each save is all or nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count

from pipeline.correction.cues import Cue
from pipeline.correction.history import Entry
from pipeline.correction.intervals import Intervals
from pipeline.correction.word_timing import Align
from pipeline.errors import InputError
from pipeline.results.captions import Captions, is_redacted, is_uncaptioned
from pipeline.results.folder import LectureFolder
from pipeline.results.rendering import deciding, locked, store
from pipeline.review.revising import Draft, Surroundings, revised_cues

MAX_CUE_CHARACTERS = 5000
MAX_NAME_CHARACTERS = 60
_WORD_SLACK = 0.001  # Seconds by which rounded times may overlap.


class ChangedElsewhere(InputError):
    def __init__(self) -> None:
        super().__init__("This cue was changed elsewhere.")


@dataclass(frozen=True)
class Change:
    """New cues for some that follow each other. With no `old` ones, the draft's times must lie in a gap."""

    old: Mapping[str, str]  # The id of each cue, with the revision that the person saw.
    new: Sequence[Draft]


@dataclass(frozen=True)
class Reversal:
    """What takes a save back. Applying it gives the reversal that makes the save again."""

    expected: Mapping[str, str]  # The id and the revision of each cue that the save left.
    remove: Sequence[str]  # The ids of the cues that it stored.
    restore: Sequence[Cue]  # The stored cues that it replaced.


@dataclass(frozen=True)
class Saved:
    before: Captions
    after: Captions
    cues: list[Cue]  # Those that the save made or changed, as the editor now shows them.
    reversal: Reversal


def save_changes(
    lecture: LectureFolder, changes: Sequence[Change], align: Align | None = None, entry: Entry | None = None
) -> Saved:
    """Store some changes to different cues, or none of them if any cue is no longer as the person saw it.

    `align` times added words from the sound. `entry` is the save's row of the history, and names its author.
    """
    if any(len(draft.text) > MAX_CUE_CHARACTERS for change in changes for draft in change.new):
        raise InputError(f"A cue can hold at most {MAX_CUE_CHARACTERS:,} characters. Split it.")
    if not all(change.new for change in changes):
        raise InputError("A change needs a cue. To delete one, leave its text empty.")
    with locked(lecture) as current:
        before = current.captions()
        places = {cue.id: place for place, cue in enumerate(before.cues)}
        removed, added = list[str](), list[Cue]()
        for change in changes:
            old = _current_cues(before, places, change.old)
            around = _surroundings(current, before, places, old, change.new[0])
            if len(changes) > 1 and old:  # No cue may grow, or two could grow into the same gap.
                around = replace(around, shown=(old[0].start, old[-1].end), spoken=(old[0].start, old[-1].end))
            cues = revised_cues(before, old, change.new, around, align)
            added += [
                replace(cue, by=entry.user if entry else None)
                for cue in cues
                if _is_worth_storing(before, cue, old, change.new[0])
            ]
            removed += [cue.id for cue in old]
        if len(set(removed)) < len(removed):
            raise InputError("One save cannot change a cue twice.")
        return _exchange(current, before, removed, added, entry)


def reverse(lecture: LectureFolder, reversal: Reversal, entry: Entry | None = None) -> Saved:
    """Undo a save, or redo one that was undone, unless its cues have been changed since."""
    with locked(lecture) as current:
        before = current.captions()
        revisions = {cue.id: cue.revision for cue in before.cues}
        if any(revisions.get(name) != revision for name, revision in reversal.expected.items()):
            raise ChangedElsewhere
        removed = {*reversal.expected, *reversal.remove, *(cue.id for cue in reversal.restore)}
        unexpected = removed - reversal.expected.keys()
        if any(cue.text and cue.id in unexpected for cue in before.edits.cues):
            raise ChangedElsewhere
        stored = {cue.id for cue in before.edits.cues}
        others = (cue for cue in before.shown if cue.id not in removed and (cue.id in stored or is_redacted(cue)))
        # Given cues may overlap each other, but nothing may overlap a redaction.
        taken = Intervals(
            (cue.start, cue.end) for cue in others if is_redacted(cue) or not before.machine_words.are_cues
        )
        if any(cue.text and taken.overlaps(cue.start + _WORD_SLACK, cue.end - _WORD_SLACK) for cue in reversal.restore):
            raise ChangedElsewhere
        return _exchange(current, before, list(removed), list(reversal.restore), entry)


def _exchange(
    lecture: LectureFolder, before: Captions, removed: Sequence[str], added: Sequence[Cue], entry: Entry | None
) -> Saved:
    """Store `added` in place of the stored cues among the ids in `removed`."""
    gone = set(removed)
    kept = [cue for cue in before.edits.cues if cue.id not in gone]
    after = before.under(replace(before.edits, cues=sorted([*kept, *added], key=lambda cue: cue.start)))
    store(lecture, after, entry)
    known, involved = {cue.id for cue in before.cues}, gone | {cue.id for cue in added}
    cues = [cue for cue in after.cues if (cue.id in involved or cue.id not in known) and not is_uncaptioned(cue)]
    replaced = [cue for cue in before.edits.cues if cue.id in gone]
    return Saved(
        before, after, cues, Reversal({cue.id: cue.revision for cue in cues}, [cue.id for cue in added], replaced)
    )


def _current_cues(captions: Captions, places: Mapping[str, int], seen: Mapping[str, str]) -> list[Cue]:
    """Return the cues that a person saw, in order, if they are still the same."""
    if not all(name in places and captions.cues[places[name]].revision == revision for name, revision in seen.items()):
        raise ChangedElsewhere
    numbers = sorted(places[name] for name in seen)
    old = [captions.cues[number] for number in numbers]
    if any(map(is_redacted, old)):
        raise InputError("This cue is redacted, in whole or in part. Undo the redaction first.")
    if old and any(cue.text and cue.id not in seen for cue in captions.cues[numbers[0] : numbers[-1]]):
        raise ChangedElsewhere  # Somebody has added a cue between them.
    return old


def _surroundings(
    lecture: LectureFolder, captions: Captions, places: Mapping[str, int], old: Sequence[Cue], draft: Draft
) -> Surroundings:
    cues = captions.cues
    if old:
        first, end = places[old[0].id], places[old[-1].id] + 1
    elif draft.start is None or draft.end is None:
        raise InputError("A new cue needs a start and an end.")
    else:
        middle = (draft.start + draft.end) / 2
        if any(cue.text and cue.start <= middle < cue.end for cue in cues):
            raise ChangedElsewhere
        first = end = sum(cue.start <= middle for cue in cues)
    previous = next((cue for cue in reversed(cues[:first]) if cue.text), None)
    following = next((cue for cue in cues[end:] if cue.text), None)
    start = previous.end if previous else 0.0
    stop = following.start if following else max(lecture.duration, cues[-1].end if cues else 0)
    said_until = min(previous.words[-1].end, start) if previous and previous.words else start
    said_from = max(following.words[0].start, stop) if following and following.words else stop
    # Given cues may overlap, and each keeps the time that it has.
    shown = min([start, *(cue.start for cue in old)]), max([stop, *(cue.end for cue in old)])
    earlier = max((cue.replaces[1] for cue in cues[:first] if cue.replaces[0] < cue.replaces[1]), default=0.0)
    later = min((cue.replaces[0] for cue in cues[end:] if cue.replaces[0] < cue.replaces[1]), default=shown[1])
    return Surroundings(shown, (min(said_until, shown[0]), max(said_from, shown[1])), (earlier, later))


def _is_worth_storing(captions: Captions, cue: Cue, old: Sequence[Cue], draft: Draft) -> bool:
    """Tell whether a cue differs from what there would be without it. Rules and reruns may change one that does not."""
    machine = captions.machine_cues.cues_in(cue.replaces)
    if not cue.text and not machine:  # Deleting a cue that a person added leaves nothing, while adding one must.
        is_placed = draft.start is not None or draft.end is not None
        return is_placed or (cue.is_checked and not any(one.text for one in old))
    is_as_made = [(one.id, one.revision, one.words) for one in machine] == [(cue.id, cue.revision, cue.words)]
    return cue.is_checked or not is_as_made


def name_speaker(lecture: LectureFolder, label: str | None, name: str, entry: Entry | None = None) -> str:
    """Give a speaker a name, or its label again if `name` is empty. With no `label`, add one. Return the label."""
    name = " ".join("".join(c for c in name if c.isprintable() or c.isspace()).split())
    if len(name) > MAX_NAME_CHARACTERS:
        raise InputError(f"A name can have at most {MAX_NAME_CHARACTERS} characters.")
    with deciding(lecture, entry) as edits:
        known = lecture.captions().speakers
        if label is None and not name:
            raise InputError("A new speaker needs a name.")
        if label is None:
            unused = (f"speaker-{number}" for number in count(1) if f"speaker-{number}" not in known)
            label = next((label for label in known if known[label] == name), None) or next(unused)
        elif label not in known:
            raise InputError("That speaker is no longer in this lecture. Reload the page.")
        edits.speakers = {label: name for label, name in (edits.speakers | {label: name}).items() if name}
    return label
