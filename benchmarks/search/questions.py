"""How often search answers a question, and how often it answers one that is off the subject.

The lectures are the results of `wikiscribe course` on videos/ and subjects/. Their questions are model-labelled:
questions.tsv gives each answer as a range of the reference's words.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from json import loads
from pathlib import Path
from shutil import copytree, ignore_patterns
from statistics import fmean

from benchmarks.common import Bench, parser, table
from benchmarks.tutorials import Tutorial, read_tutorials
from pipeline.formats.spoken import read_reference
from pipeline.language.current import normalise
from pipeline.language.search_terms import terms_of
from pipeline.lexicon.pronouncer import Pronouncer
from pipeline.recognition.transformer.embedding_model import BY_LANGUAGE, ENGLISH_MODEL, open_model, prepare_model
from pipeline.results.folder import LectureFolder, lectures_under
from pipeline.scoring.alignment import align
from pipeline.search.answering import OpenModel, Question, answers
from pipeline.search.course import CourseSearcher
from pipeline.search.course_text import CourseText
from pipeline.search.hit import Hit
from pipeline.search.text_index import TextIndex
from pipeline.storage.files import remove
from pipeline.storage.tsv import read_tsv

_LEAD_IN = 10.0  # Seconds by which a right hit may open before its answer.


@dataclass(frozen=True)
class Asked:
    lecture: str
    text: str
    is_right: Callable[[Hit], bool]


def tutorial_questions(data: Path, tutorials: Sequence[Tutorial]) -> list[Asked]:
    """A hit is right if its second sentence lies in the answer."""
    by_id = {tutorial.id: tutorial for tutorial in tutorials}

    def asked(tutorial: Tutorial, text: str, answer: range) -> Asked:
        return Asked(
            tutorial.id, text, lambda hit: hit.lecture == tutorial.id and tutorial.line_at(hit.start) + 1 in answer
        )

    return [
        asked(by_id[row["video_id"]], row["question"].strip(), range(row["answer_start"], row["answer_end"] + 1))
        for row in loads((data / "tutorials" / "questions.json").read_bytes())
        if row["video_id"] in by_id
    ]


def lecture_questions(data: Path, lectures: Sequence[LectureFolder]) -> list[Asked]:
    """A hit is right if it opens inside the answer, or just before it."""
    times = {lecture.id: _reference_times(data, lecture) for lecture in lectures}

    def asked(lecture: str, text: str, start: float, end: float) -> Asked:
        return Asked(lecture, text, lambda hit: hit.lecture == lecture and start - _LEAD_IN <= hit.start <= end)

    rows = read_tsv(Path(__file__).with_name("questions.tsv"))
    return [
        asked(lecture, text, times[lecture][int(first)], times[lecture][int(end) - 1])
        for lecture, text, first, end in rows
        if lecture in times
    ]


def _reference_times(data: Path, lecture: LectureFolder) -> list[float]:
    """Return when each word of the reference is said, by aligning it with the transcript."""
    lines, reference = lecture.transcript().segments, read_reference(next(data.glob(f"*/{lecture.id}/reference.txt")))
    timed = [(part, word.start) for line in lines for word in line.words for part in normalise(word.word)]
    times, position = [], 0
    for pair in align(reference, [part for part, _ in timed]):
        times += [timed[min(position, len(timed) - 1)][1]] if pair.reference else []
        position += bool(pair.hypothesis)
    return times


def percent(flags: Sequence[object]) -> str:
    return f"{100 * fmean(map(bool, flags)):.1f}"


def tutorial_rows(bench: Bench, off_subject: Sequence[str]) -> list[list[str]]:
    """The tutorials have no sound, and so no lattices. Their questions go straight to the ranking of passages."""
    tutorials, model = read_tutorials(bench.data), open_model(ENGLISH_MODEL, bench.wikipedia.cache)
    assert model
    indexes = {one.id: TextIndex.of(one.lines, [], one.title).embedded(ENGLISH_MODEL, model) for one in tutorials}
    course, alone = CourseText(indexes), {name: CourseText({name: index}) for name, index in indexes.items()}

    def hits(text: CourseText, question: str, models: OpenModel) -> list[Hit]:
        terms = tuple(map(text.respelled, terms_of(question)))
        return answers(text, Question.of(text, question, terms), models, 5)

    rows = []
    for is_held_out in (True, False):
        questions = tutorial_questions(bench.data, [one for one in tutorials if one.is_held_out == is_held_out])
        for ranking, models in (("words and meaning", lambda _: model), ("words", lambda _: None)):
            in_course = [list(map(one.is_right, hits(course, one.text, models))) for one in questions]
            in_video = [list(map(one.is_right, hits(alone[one.lecture], one.text, models))) for one in questions]
            rates = [any(found[:1]) for found in in_course], list(map(any, in_course)), [any(f[:1]) for f in in_video]
            answered = percent([hits(course, text, models) for text in off_subject])
            rows.append(["Held out" if is_held_out else "Tuned on", ranking, *map(percent, rates), answered])
    return rows


def lecture_rows(bench: Bench, results: Sequence[Path], off_subject: Sequence[str]) -> list[list[str]]:
    remove(course := bench.out / "questions")
    for lecture in (lecture for folder in results for lecture in lectures_under(folder)):
        copytree(lecture.path, course / lecture.id, ignore=ignore_patterns("work", "model.*"))
    questions, rows = lecture_questions(bench.data, lectures_under(course)), []
    for ranking, cache in (("words and meaning", bench.wikipedia.cache), ("words", None)):
        searcher = CourseSearcher(course, Pronouncer(bench.wikipedia.cache), cache)
        found = [list(map(one.is_right, searcher.search(one.text, 3))) for one in questions]
        answered = percent([searcher.search(text, 1) for text in off_subject])
        rows.append([ranking, percent([any(own[:1]) for own in found]), percent(list(map(any, found))), answered])
    return rows


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--results", type=Path, nargs="*", default=[], help="the results of videos/ and subjects/")
    bench = Bench.of(arguments := command.parse_args())
    prepare_model(BY_LANGUAGE, "en", bench.wikipedia.cache)
    # Each set's questions are off the other's subject.
    of_lectures = [text for _, text, *_ in read_tsv(Path(__file__).with_name("questions.tsv"))]
    of_tutorials = [one.text for one in tutorial_questions(bench.data, read_tutorials(bench.data))][::6]
    header = "Right first", "In the first five", "First within its video", "Off the subject, and answered"
    table(("Tutorials", "Ranked by", *header), tutorial_rows(bench, of_lectures))
    if arguments.results:
        header = "Lectures, ranked by", "Right first", "In the first three", "Off the subject, and answered"
        table(header, lecture_rows(bench, arguments.results, of_tutorials))


if __name__ == "__main__":
    main()
