"""Saving a person's changes to a lecture's cues and speakers, and undoing them. Each save is all or nothing."""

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
from pipeline.results.rendering import changing_corrections, locked, store
from pipeline.review.revising import Draft, Surroundings, revised_cues

MAX_CUE_CHARACTERS = 5000
MAX_NAME_CHARACTERS = 60
_ROUNDING_SECONDS = 0.001  # Rounded times may overlap by this much.


class ChangedElsewhere(InputError):
    """A save was refused, because one of its cues is no longer as the person saw it."""

    def __init__(self) -> None:
        super().__init__("This cue was changed elsewhere.")


@dataclass(frozen=True)
class Change:
    """New cues in place of some consecutive old ones. With no `old` cues, the draft's times must lie in a gap."""

    old: Mapping[str, str]  # The id of each cue, with the revision that the person saw.
    new: Sequence[Draft]


@dataclass(frozen=True)
class Reversal:
    """The change that undoes a save. Applying it gives another reversal, which redoes the save."""

    expected: Mapping[str, str]  # The id and the revision of each cue as it was just after the save.
    remove: Sequence[str]  # The ids of the cues that the save stored.
    restore: Sequence[Cue]  # The stored cues that the save replaced.


@dataclass(frozen=True)
class Saved:
    """The outcome of a save: the lecture before and after it, and the way to undo it."""

    before: Captions
    after: Captions
    cues: list[Cue]  # The cues that the save made or changed, as the editing page now shows them.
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
        index_by_id = {cue.id: index for index, cue in enumerate(before.cues)}
        removed, added = list[str](), list[Cue]()
        for change in changes:
            old = _current_cues(before, index_by_id, change.old)
            surroundings = _surroundings(current, before, index_by_id, old, change.new[0])
            if len(changes) > 1 and old:
                # In a save of many changes no cue may grow, because two could grow into the same gap.
                old_times = old[0].start, old[-1].end
                surroundings = replace(surroundings, shown=old_times, spoken=old_times)
            cues = revised_cues(before, old, change.new, surroundings, align)
            added += [
                replace(cue, by=entry.user if entry else None)
                for cue in cues
                if _is_worth_storing(before, cue, old, change.new[0])
            ]
            removed += [cue.id for cue in old]
        if len(set(removed)) < len(removed):
            raise InputError("One save cannot change a cue twice.")
        return _store_cues(current, before, removed, added, entry)


def reverse(lecture: LectureFolder, reversal: Reversal, entry: Entry | None = None) -> Saved:
    """Undo a save, or redo one that was undone, unless its cues have been changed since."""
    with locked(lecture) as current:
        before = current.captions()
        revisions = {cue.id: cue.revision for cue in before.cues}
        if any(revisions.get(cue_id) != revision for cue_id, revision in reversal.expected.items()):
            raise ChangedElsewhere
        removed = {*reversal.expected, *reversal.remove, *(cue.id for cue in reversal.restore)}
        unexpected = removed - reversal.expected.keys()
        if any(cue.text and cue.id in unexpected for cue in before.edits.cues):
            raise ChangedElsewhere
        stored_ids = {cue.id for cue in before.edits.cues}
        others = (cue for cue in before.shown if cue.id not in removed and (cue.id in stored_ids or is_redacted(cue)))
        # Supplied captions may overlap each other, but nothing may overlap a redaction.
        occupied = Intervals(
            (cue.start, cue.end) for cue in others if is_redacted(cue) or not before.machine_words.are_cues
        )
        if any(
            cue.text and occupied.overlaps(cue.start + _ROUNDING_SECONDS, cue.end - _ROUNDING_SECONDS)
            for cue in reversal.restore
        ):
            raise ChangedElsewhere
        return _store_cues(current, before, list(removed), list(reversal.restore), entry)


def _store_cues(
    lecture: LectureFolder, before: Captions, removed: Sequence[str], added: Sequence[Cue], entry: Entry | None
) -> Saved:
    """Store `added` in place of the stored cues among the ids in `removed`."""
    removed_ids = set(removed)
    unchanged = [cue for cue in before.edits.cues if cue.id not in removed_ids]
    after = before.under(replace(before.edits, cues=sorted([*unchanged, *added], key=lambda cue: cue.start)))
    store(lecture, after, entry)
    earlier_ids = {cue.id for cue in before.cues}
    involved_ids = removed_ids | {cue.id for cue in added}
    cues = [
        cue for cue in after.cues if (cue.id in involved_ids or cue.id not in earlier_ids) and not is_uncaptioned(cue)
    ]
    reversal = Reversal(
        expected={cue.id: cue.revision for cue in cues},
        remove=[cue.id for cue in added],
        restore=[cue for cue in before.edits.cues if cue.id in removed_ids],
    )
    return Saved(before, after, cues, reversal)


def _current_cues(captions: Captions, index_by_id: Mapping[str, int], revisions: Mapping[str, str]) -> list[Cue]:
    """Return the cues with the ids in `revisions`, in order. Raise ChangedElsewhere if any has another revision."""
    for cue_id, revision in revisions.items():
        if cue_id not in index_by_id or captions.cues[index_by_id[cue_id]].revision != revision:
            raise ChangedElsewhere
    indices = sorted(index_by_id[cue_id] for cue_id in revisions)
    old = [captions.cues[index] for index in indices]
    if any(map(is_redacted, old)):
        raise InputError("This cue is redacted, in whole or in part. Undo the redaction first.")
    if old and any(cue.text and cue.id not in revisions for cue in captions.cues[indices[0] : indices[-1]]):
        raise ChangedElsewhere  # Somebody has added a cue between them.
    return old


def _surroundings(
    lecture: LectureFolder, captions: Captions, index_by_id: Mapping[str, int], old: Sequence[Cue], draft: Draft
) -> Surroundings:
    """Return the time that is free around the `old` cues, or around a new cue's draft if there are none."""
    cues = captions.cues
    if old:
        first, end = index_by_id[old[0].id], index_by_id[old[-1].id] + 1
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
    previous_speech_end = min(previous.words[-1].end, start) if previous and previous.words else start
    next_speech_start = max(following.words[0].start, stop) if following and following.words else stop
    # Supplied captions may overlap their neighbours, so the old cues' own time always counts as free.
    shown = min([start, *(cue.start for cue in old)]), max([stop, *(cue.end for cue in old)])
    replaceable_from = max((cue.replaces[1] for cue in cues[:first] if cue.replaces[0] < cue.replaces[1]), default=0.0)
    replaceable_until = min(
        (cue.replaces[0] for cue in cues[end:] if cue.replaces[0] < cue.replaces[1]), default=shown[1]
    )
    return Surroundings(
        shown,
        (min(previous_speech_end, shown[0]), max(next_speech_start, shown[1])),
        (replaceable_from, replaceable_until),
    )


def _is_worth_storing(captions: Captions, cue: Cue, old: Sequence[Cue], draft: Draft) -> bool:
    """Tell whether a cue must be stored: whether it is checked, or differs from what the machine has in its place.

    Any other cue is left unstored, so that rules and reruns can still improve it.
    """
    machine = captions.machine_cues.cues_in(cue.replaces)
    if not cue.text and not machine:
        # This cue has no text and replaces no words. It is stored if the person has just placed it, or has checked it
        # to say that some detected speech needs no text. It is not stored if they are deleting a cue that they had
        # added.
        is_placed = draft.start is not None or draft.end is not None
        return is_placed or (cue.is_checked and not any(other.text for other in old))
    equals_machines = [(other.id, other.revision, other.words) for other in machine] == [
        (cue.id, cue.revision, cue.words)
    ]
    return cue.is_checked or not equals_machines


def name_speaker(lecture: LectureFolder, label: str | None, name: str, entry: Entry | None = None) -> str:
    """Name a speaker, or remove the name if `name` is empty. With no `label`, add a speaker. Return the label."""
    name = " ".join("".join(c for c in name if c.isprintable() or c.isspace()).split())
    if len(name) > MAX_NAME_CHARACTERS:
        raise InputError(f"A name can have at most {MAX_NAME_CHARACTERS} characters.")
    with changing_corrections(lecture, entry) as edits:
        speakers = lecture.captions().speakers
        if label is None and not name:
            raise InputError("A new speaker needs a name.")
        if label is None:
            unused = (f"speaker-{number}" for number in count(1) if f"speaker-{number}" not in speakers)
            label = next((label for label in speakers if speakers[label] == name), None) or next(unused)
        elif label not in speakers:
            raise InputError("That speaker is no longer in this lecture. Reload the page.")
        edits.speakers = {label: name for label, name in (edits.speakers | {label: name}).items() if name}
    return label
