"""Measure how often search answers a question rightly, and how often it answers one that is off the subject.

The lectures are the results of `wikiscribe course` on videos/ and subjects/. Their questions were labelled by a model,
not a person. questions.tsv gives each answer as a range of the reference's words.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from json import loads
from pathlib import Path
from shutil import copytree, ignore_patterns
from statistics import fmean

from benchmarks.common import Bench, parser, print_table
from benchmarks.tutorials import Tutorial, read_tutorials
from pipeline.formats.spoken import read_reference
from pipeline.language.codes import ENGLISH
from pipeline.language.current import normalise, using
from pipeline.language.search_terms import terms_of
from pipeline.lexicon.pronouncer import Pronouncer
from pipeline.recognition.transformer.embedding_model import ENGLISH_MODEL
from pipeline.results.folder import LectureFolder, lectures_under
from pipeline.scoring.alignment import align
from pipeline.search.answering import OpenModel, Question, answers
from pipeline.search.course import CourseSearcher
from pipeline.search.course_text import CourseText
from pipeline.search.hit import Hit
from pipeline.search.text_index import TextIndex
from pipeline.storage.files import remove
from pipeline.storage.tsv import read_tsv

_LEAD_IN_SECONDS = 10.0  # A right hit may start this long before its answer.


@dataclass(frozen=True)
class LabelledQuestion:
    """A question, the lecture that answers it, and a test of whether a hit is the answer."""

    lecture: str
    text: str
    is_right: Callable[[Hit], bool]


def tutorial_questions(data: Path, tutorials: Sequence[Tutorial]) -> list[LabelledQuestion]:
    """Return the questions about some tutorials. A hit is right if its second sentence lies in the answer."""
    by_id = {tutorial.id: tutorial for tutorial in tutorials}

    def labelled(tutorial: Tutorial, text: str, answer: range) -> LabelledQuestion:
        return LabelledQuestion(
            tutorial.id, text, lambda hit: hit.lecture == tutorial.id and tutorial.line_at(hit.start) + 1 in answer
        )

    return [
        labelled(by_id[row["video_id"]], row["question"].strip(), range(row["answer_start"], row["answer_end"] + 1))
        for row in loads((data / "tutorials" / "questions.json").read_bytes())
        if row["video_id"] in by_id
    ]


def lecture_questions(data: Path, lectures: Sequence[LectureFolder]) -> list[LabelledQuestion]:
    """Return the questions about some lectures. A hit is right if it starts inside the answer, or just before it."""
    times = {lecture.id: _reference_times(data, lecture) for lecture in lectures}

    def labelled(lecture: str, text: str, start: float, end: float) -> LabelledQuestion:
        return LabelledQuestion(
            lecture, text, lambda hit: hit.lecture == lecture and start - _LEAD_IN_SECONDS <= hit.start <= end
        )

    rows = read_tsv(Path(__file__).with_name("questions.tsv"))
    return [
        labelled(lecture, text, times[lecture][int(first)], times[lecture][int(end) - 1])
        for lecture, text, first, end in rows
        if lecture in times
    ]


def _reference_times(data: Path, lecture: LectureFolder) -> list[float]:
    """Return when each word of the reference is said, by aligning it with the transcript."""
    reference = read_reference(next(data.glob(f"*/{lecture.id}/reference.txt")))
    words = [word for segment in lecture.transcript().segments for word in segment.words]
    timed = [(part, word.start) for word in words for part in normalise(word.word)]
    times = []
    position = 0
    for pair in align(reference, [part for part, _ in timed]):
        if pair.reference:
            times.append(timed[min(position, len(timed) - 1)][1])
        position += bool(pair.hypothesis)
    return times


def percent(flags: Sequence[object]) -> str:
    """Return the percentage of items that are true or not empty."""
    return f"{100 * fmean(map(bool, flags)):.1f}"


def is_first_right(judgements: Sequence[Sequence[bool]]) -> list[bool]:
    """Given whether each hit of each question is right, tell whether each question's first hit is."""
    return [any(flags[:1]) for flags in judgements]


def tutorial_rows(bench: Bench, off_subject: Sequence[str]) -> list[list[str]]:
    """Return the rows for the tutorials. They have no audio, and so no lattices, so only passages are ranked."""
    tutorials = read_tutorials(bench.data)
    model = bench.embedding_model()
    indexes = {
        tutorial.id: TextIndex.of(tutorial.lines, [], tutorial.title).embedded(ENGLISH_MODEL, model)
        for tutorial in tutorials
    }
    course = CourseText(indexes)
    single_videos = {name: CourseText({name: index}) for name, index in indexes.items()}

    def hits(text: CourseText, question: str, load_model: OpenModel) -> list[Hit]:
        terms = tuple(map(text.respelled, terms_of(question)))
        return answers(text, Question.of(text, question, terms), load_model, 5)

    rows = []
    for is_held_out in (True, False):
        questions = tutorial_questions(
            bench.data, [tutorial for tutorial in tutorials if tutorial.is_held_out == is_held_out]
        )
        for ranking, load_model in (("words and meaning", lambda _: model), ("words", lambda _: None)):
            in_course = [
                list(map(question.is_right, hits(course, question.text, load_model))) for question in questions
            ]
            in_video = [
                list(map(question.is_right, hits(single_videos[question.lecture], question.text, load_model)))
                for question in questions
            ]
            rates = is_first_right(in_course), list(map(any, in_course)), is_first_right(in_video)
            answered = percent([hits(course, text, load_model) for text in off_subject])
            rows.append(["Held out" if is_held_out else "Tuned on", ranking, *map(percent, rates), answered])
    return rows


def lecture_rows(bench: Bench, results: Sequence[Path], off_subject: Sequence[str]) -> list[list[str]]:
    """Return the rows for the transcribed lectures, which are copied into one course and searched as a user would."""
    course = bench.out / "questions"
    remove(course)
    for lecture in (lecture for folder in results for lecture in lectures_under(folder)):
        copytree(lecture.path, course / lecture.id, ignore=ignore_patterns("work", "model.*"))
    questions = lecture_questions(bench.data, lectures_under(course))
    rows = []
    for ranking, cache in (("words and meaning", bench.wikipedia.cache), ("words", None)):
        searcher = CourseSearcher(course, Pronouncer(bench.wikipedia.cache), cache)
        judgements = [list(map(question.is_right, searcher.search(question.text, 3))) for question in questions]
        answered = percent([searcher.search(text, 1) for text in off_subject])
        rows.append([ranking, percent(is_first_right(judgements)), percent(list(map(any, judgements))), answered])
    return rows


@using(ENGLISH)
def main() -> None:
    command = parser(__doc__)
    command.add_argument("--results", type=Path, nargs="*", default=[], help="the results of videos/ and subjects/")
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    # Each set's questions serve as the other's questions that are off the subject.
    about_lectures = [text for _, text, *_ in read_tsv(Path(__file__).with_name("questions.tsv"))]
    about_tutorials = [question.text for question in tutorial_questions(bench.data, read_tutorials(bench.data))][::6]
    header = "Right first", "In the first five", "First within its video", "Off the subject, and answered"
    print_table(("Tutorials", "Ranked by", *header), tutorial_rows(bench, about_lectures))
    if arguments.results:
        header = "Lectures, ranked by", "Right first", "In the first three", "Off the subject, and answered"
        print_table(header, lecture_rows(bench, arguments.results, about_tutorials))


if __name__ == "__main__":
    main()
