"""Editing a lecture's cues as the editor does, with each cue named by its place in the lecture."""

from pipeline.correction.history import Entry
from pipeline.formats.captions.given_layout import GivenLayout, RevisedCue
from pipeline.review.editing import Change, save_changes
from pipeline.review.revising import Draft


def texts_of(lecture):
    return [cue.text.replace("\n", " ") for cue in lecture.captions().cues]


def files_of(lecture):
    return {kind: (lecture.path / f"transcript.{kind}").read_bytes().decode() for kind in ("txt", "json", "vtt", "srt")}


def change(lecture, numbers, *drafts, align=None, by=None):
    cues = lecture.captions().cues
    old = {cues[number].id: cues[number].revision for number in numbers}
    return save_changes(lecture, [Change(old, drafts)], align, by and Entry(by, lecture.id, "cues", "a test"))


def edit(lecture, number, text=None, align=None, by=None, **draft):
    text = lecture.captions().cues[number].text if text is None else text
    return change(lecture, [number], Draft(text, **draft), align=align, by=by)


def check_all(lecture):
    changes = [Change({cue.id: cue.revision}, [Draft(cue.text, is_checked=True)]) for cue in lecture.captions().cues]
    save_changes(lecture, changes)


def request_for(cue, text, **draft):
    """Return the JSON with which the editor saves a cue that it got from the server."""
    return {"token": f"{cue['id']} {text}", "changes": [{"old": [cue], "new": [{"text": text, **draft}]}]}


def with_words(given, suffix, reword=lambda text: text):
    """Return given captions as they come out when rules or mending have changed the words of each line."""
    layout = GivenLayout(given)
    texts = [layout.text_of(line.start, words) if (words := reword(line.text).split()) else "" for line in given.lines]
    pairs = zip(given.lines, texts, strict=True)
    return layout.subtitles(suffix, [RevisedCue(one.start, one.end, text, (one.start,)) for one, text in pairs if text])
