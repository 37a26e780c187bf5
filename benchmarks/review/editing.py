"""Measure the CPU time of the caption editor's saves, of pages and of commands, as a lecture and a course grow.

A course is made of copies of one finished lecture. In a checked lecture every cue is checked, and every tenth is also
reworded.
"""

import argparse
import os
import shutil
import tempfile
import time
import wave
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from statistics import median

from benchmarks.common import print_table
from pipeline.correction.edits import edits_path
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.lexicon.pronouncer import Pronouncer
from pipeline.results.folder import LectureFolder
from pipeline.results.manifest import MANIFESTS
from pipeline.review.checking import lines_to_check
from pipeline.review.editing import Change, save_changes
from pipeline.review.questions import questions
from pipeline.review.revising import Draft
from pipeline.review.teaching import Course
from pipeline.settings import Settings
from pipeline.storage.files import read_json, write_json
from pipeline.transcript import Transcript
from pipeline.web.server import create_app

LONG_LECTURE_SECONDS = 90 * 60
SAVES = 15  # The number of saves of each kind.
# A word that the lecture lacks has no matches in the text, so a search for it must also match by sound.
ABSENT_WORDS = "quaternion", "parallelogram"


def cpu_seconds(action: Callable[[], object]) -> float:
    started = time.process_time()
    action()
    return time.process_time() - started


def copied(lecture: LectureFolder, target: Path) -> LectureFolder:
    """Copy a lecture's results to `target`, without the large files that editing does not need."""
    shutil.copytree(lecture.path, target, ignore=shutil.ignore_patterns("work", "slides", "model.*"))
    write_json(target / "lecture.json", read_json(target / "lecture.json") | {"media": str(lecture.media())})
    return LectureFolder.open(target)


def replace_transcript(folder: Path, transcript: Transcript) -> None:
    """Give a copied lecture another transcript, as if the recogniser had written it."""
    transcript.write(folder / "transcript.json")
    # If the manifests and the old text files stayed, the first save would take the files for ones changed by hand.
    shutil.rmtree(folder / MANIFESTS)
    for suffix in ("txt", "vtt", "srt"):
        (folder / f"transcript.{suffix}").unlink()


def check_all(lecture: LectureFolder) -> None:
    changes = []
    for number, cue in enumerate(lecture.captions().cues):
        text = cue.text if number % 10 else " ".join([*cue.text.split()[:-1], "altered"])
        changes.append(Change({cue.id: cue.revision}, [Draft(text, is_checked=True)]))
    save_changes(lecture, changes)


def course_of(lecture: LectureFolder, out: Path, count: int) -> Path:
    """Make a course of `count` copies of a lecture and its corrections in `out`."""
    for number in range(count):
        shutil.copytree(lecture.path, out / str(number), copy_function=os.link)
        if edits_path(lecture.path).exists():
            edits_path(out / str(number)).parent.mkdir(exist_ok=True)
            shutil.copy(edits_path(lecture.path), edits_path(out / str(number)))
    return out


def lengthened(lecture: LectureFolder, target: Path) -> LectureFolder:
    """Write in `target` a lecture of 90 minutes or more, by repeating the words and sound of `lecture`."""
    sound, lines = lecture.playable_sound(), lecture.unedited().segments
    shifts = [number * lecture.duration for number in range(int(LONG_LECTURE_SECONDS // lecture.duration) + 1)]

    def later(timed, shift):
        return replace(timed, start=round(timed.start + shift, 2), end=round(timed.end + shift, 2))

    (copied(lecture, target).path / "speakers.rttm").unlink()
    repeated_text = Transcript.of(
        replace(later(line, shift), words=tuple(later(word, shift) for word in line.words))
        for shift in shifts
        for line in lines
    )
    replace_transcript(target, repeated_text)
    write_json(
        target / "lecture.json", read_json(target / "lecture.json") | {"duration": shifts[-1] + lecture.duration}
    )
    (target / "work").mkdir()
    with wave.open(str(sound)) as once, wave.open(str(target / "work" / "sound.wav"), "wb") as repeated:
        repeated.setparams(once.getparams())
        repeated.writeframes(once.readframes(once.getnframes()) * len(shifts))
    return LectureFolder.open(target)


def costs_of_saves(lecture: LectureFolder, pronounce: Pronouncer) -> Iterator[tuple[str, str, str]]:
    """Yield the median and the greatest cost of each kind of save, made through the server as the editor makes it."""
    client, address = create_app(lecture.path.parent, pronounce).test_client(), f"/_api/{lecture.id}/cues"
    state = client.get(address).json
    cues = iter([cue for cue in state["cues"] if len(cue["text"].split()) > 5][::7])
    kinds = {
        "Unchecked": lambda text: text,
        "A word changed": lambda text: " ".join([*text.split()[:-1], "changed"]),
        "Words added, and aligned": lambda text: f"and so {text}",
    }
    for kind, reword in kinds.items():
        costs = []
        for _, cue in zip(range(SAVES), cues, strict=False):
            change = {"old": [cue], "new": [{"text": reword(cue["text"]), "is_checked": kind != "Unchecked"}]}
            started = time.process_time()
            reply = client.put(address, json={"token": cue["id"], "known": state["version"], "changes": [change]})
            costs.append(time.process_time() - started)
            assert reply.status_code == 200, reply.json
            state = reply.json["state"]
        yield kind, f"{median(costs):.3f}", f"{max(costs):.3f}"


def costs_of_pages(out: Path, pronounce: Pronouncer, queries: list[str]) -> Iterator[tuple[str, str, str]]:
    """Yield each request's cost the first time that a new server gets it, and the greatest of three repeats."""
    client = create_app(out, pronounce).test_client()

    def cost(query: str) -> float:
        started = time.process_time()
        assert client.get("/", query_string={"q": query}).status_code == 200
        return time.process_time() - started

    for query in ["", *queries]:
        first, *later = map(cost, [query] * 4)
        yield f"A search for `{query}`" if query else "The course page", f"{first:.2f}", f"{max(later):.2f}"


def costs_of_commands(out: Path, pronounce: Pronouncer, term: str) -> Iterator[str]:
    """Yield the CPU seconds of the work of three commands: `terms`, `check`, and `teach` with the given term."""

    def teach() -> None:
        proposal = (course := Course(out, pronounce)).propose(term)
        course.accept(term, None, proposal.sure)

    for action in (lambda: questions(out, pronounce, 20), lambda: lines_to_check(out), teach):
        yield f"{cpu_seconds(action):.1f}"


@using(ENGLISH)
def main() -> None:
    command = argparse.ArgumentParser(description=__doc__)
    command.add_argument("lecture", type=Path, help="the folder of a finished lecture of about ten minutes")
    command.add_argument("--sizes", type=int, nargs="+", default=[10, 100], help="the numbers of lectures")
    command.add_argument("--only", choices=("saves", "pages", "commands"))
    arguments = command.parse_args()
    pronounce = Pronouncer(Settings().cache_folder())
    with tempfile.TemporaryDirectory() as name:
        folder, original = Path(name), LectureFolder.find(arguments.lecture)
        unchecked, checked = (copied(original, folder / kind / "lecture") for kind in ("unchecked", "checked"))
        check_all(checked)
        phrases = original.top_phrases(3)
        if arguments.only in (None, "saves"):
            check_all(long := lengthened(copied(original, folder / "sound" / "lecture"), folder / "long" / "lecture"))
            header = f"A save in {long.duration / 60:.0f} minutes", "Median, CPU s", "Most, CPU s"
            print_table(header, costs_of_saves(long, pronounce))
        if arguments.only in (None, "pages"):
            queries = [phrases[0], "altered", f"what is {phrases[0]}?", *ABSENT_WORDS]
            for size in arguments.sizes:
                out = course_of(checked, folder / f"checked-{size}", size)
                header = f"{size} checked lectures", "First, CPU s", "Repeated, CPU s"
                print_table(header, costs_of_pages(out, pronounce, queries))
        if arguments.only in (None, "commands"):
            term = phrases[0].upper()
            courses = ((size, course_of(unchecked, folder / f"open-{size}", size)) for size in arguments.sizes)
            rows = ((size, *costs_of_commands(out, pronounce, term)) for size, out in courses)
            print_table(("Unchecked lectures", "`terms`", "`check`", "`teach`"), rows)


if __name__ == "__main__":
    main()
