"""Measure how well the caption editor times words that a person adds for speech that the recogniser left out.

Some cues are taken out of finished lectures, and the text of each is typed again at the start of the next cue. The
recogniser's times for those words serve as the truth, so the measured errors include the recogniser's own.
"""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.common import print_table
from benchmarks.review.editing import copied, replace_transcript
from pipeline.correction.cues import Cue
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.lexicon.pronouncer import Pronouncer
from pipeline.results.folder import LectureFolder, lectures_under
from pipeline.review.aligning import LectureAligner
from pipeline.review.editing import Change, reverse, save_changes
from pipeline.review.revising import Draft
from pipeline.settings import Settings
from pipeline.transcript import Transcript

TOLERANCE_SECONDS = 0.25  # A word counts as well timed if the error in its start is at most this.


def without_some_cues(lecture: LectureFolder, step: int) -> list[Cue]:
    """Take one cue in every `step` out of a lecture's transcript, and return the removed cues.

    A cue of fewer than four words is left in.
    """
    lost = [cue for cue in lecture.captions().shown[1:-1:step] if len(cue.words) >= 4]
    lost_words = {word for cue in lost for word in cue.words}
    lines = (
        replace(line, words=tuple(w for w in line.words if w not in lost_words)) for line in lecture.unedited().segments
    )
    replace_transcript(lecture.path, Transcript.of(lines))
    return lost


def errors_of(lecture: LectureFolder, lost: Cue, align: LectureAligner | None) -> list[float]:
    """Type a removed cue again, and return how far each word's start is from the recogniser's, in seconds."""
    following = next(
        cue for cue in lecture.captions().shown if cue.words and cue.words[-1].start > lost.words[-1].start
    )
    change = Change({following.id: following.revision}, [Draft(f"{lost.spoken} {following.text}")])
    saved = save_changes(lecture, [change], align)
    reverse(lecture, saved.reversal)
    words = (word for cue in saved.cues for word in cue.words)
    return [abs(word.start - true.start) for word, true in zip(words, lost.words, strict=False)]


@using(ENGLISH)
def main() -> None:
    command = argparse.ArgumentParser(description=__doc__)
    command.add_argument("out", type=Path, help="finished lectures that Whisper transcribed, and nobody has edited")
    command.add_argument("--step", type=int, default=8, help="take out one cue in every STEP")
    arguments = command.parse_args()
    pronounce, errors = Pronouncer(Settings().cache_folder()), dict[tuple[str, str], list[float]]()
    with tempfile.TemporaryDirectory() as folder:
        for original in lectures_under(arguments.out):
            lecture = copied(original, Path(folder) / original.id)
            for lost in without_some_cues(lecture, arguments.step):
                for method, align in (("Aligned", LectureAligner(lecture, pronounce)), ("Spread", None)):
                    errors.setdefault((lecture.language.name, method), []).extend(errors_of(lecture, lost, align))
    print_table(
        ("Language", "Method", "Words", "Median error, s", f"Within {TOLERANCE_SECONDS} s"),
        (
            (
                *key,
                len(word_errors),
                f"{np.median(word_errors):.2f}",
                f"{np.mean(np.less_equal(word_errors, TOLERANCE_SECONDS)):.0%}",
            )
            for key, word_errors in errors.items()
        ),
    )


if __name__ == "__main__":
    main()
