from datetime import datetime

import numpy as np
import openpyxl
import pytest

from pipeline.errors import InputError
from pipeline.formats.courses.lecture import Lecture, id_from_name
from pipeline.formats.courses.names import keywords_from_name
from pipeline.formats.courses.reading import read_course
from pipeline.settings import Settings
from pipeline.storage.files import shipped_path
from tests.helpers import RATE, encode, write_wav

CLEAN = 'id,title,keywords,audio\none,"Café, part 1",milton,talks/é 1.mp3\ntwo,,,https://example.org/2.mp3\n'


@pytest.mark.parametrize(
    "data",
    [
        CLEAN.encode(),
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace("\n", "\r\n").encode("cp1252"),
        CLEAN.replace(",", "\t").replace("Café\t", "Café,").encode("utf-16"),
        ("sep=;\n" + CLEAN.replace(",", ";").replace("Café;", "Café,")).encode(),
        CLEAN.replace("id,title,keywords,audio", ' ID ,"Title",KEYWORDS,Audio,,Room').encode(),
        ("My course,,,\n\n" + CLEAN.replace("\ntwo", "\n,,,\n\n two ")).encode(),
        CLEAN.replace("talks/", "talks\\").replace(',"Café, part 1",', ', "Café, part 1" ,').encode(),
    ],
)
def test_spreadsheet_forms_read_alike(tmp_path, data):
    (tmp_path / "course.csv").write_bytes(data)
    assert read_course(tmp_path / "course.csv") == [
        Lecture("one", tmp_path / "talks/é 1.mp3", "Café, part 1", "milton"),
        Lecture("two", "https://example.org/2.mp3"),
    ]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("a,x\nA,y", "line 3: the id 'A' repeats that of line 2"),
        ("../a,x", "cannot be a folder"),
        ("..,x", "cannot be a folder"),
        ("/etc,x", "cannot be a folder"),
        ("a\\b,x", "cannot be a folder"),
        ("corrections,x", "name of a file of results"),
        ("a,x,y", "more cells than the header"),
        ('a,"x\nb,y', "every quote is closed"),
        ("", "lists no lectures"),
    ],
)
def test_bad_rows_are_refused_with_their_cause(tmp_path, rows, cause):
    (tmp_path / "course.csv").write_text(f"id,audio\n{rows}\n")
    with pytest.raises(InputError, match=f"course.csv.*{cause}"):
        read_course(tmp_path / "course.csv")


def test_a_missing_header_is_explained(tmp_path):
    (tmp_path / "course.csv").write_text("name,room\na,x\n")
    with pytest.raises(InputError, match=r"no header row with a column called audio. Its first row has: name, room"):
        read_course(tmp_path / "course.csv")


def test_a_folder_gives_its_recordings_in_natural_order(tmp_path):
    for name in ("week 10.MP4", "week 2.mp3", "._week 2.mp3", "notes.txt"):
        (tmp_path / name).touch()
    assert [lecture.id for lecture in read_course(tmp_path)] == ["week 2", "week 10"]


@pytest.mark.parametrize(
    "header",
    [
        "id,audio,Lecture title,Key words,Transcript,Slides",
        "Lecture ID,Video,title,keyword,references,note",
        "ID,Audio file,Title (optional),Tags,Reference:,Lecture notes",
    ],
)
def test_headers_as_people_type_them(tmp_path, caplog, header):
    (tmp_path / "a.csv").write_text(f"{header},Room\nw1,1.mp4,Lycidas,milton,said.txt,s.pdf,B12\n")
    files = tmp_path / "said.txt", (tmp_path / "s.pdf",)
    assert read_course(tmp_path / "a.csv") == [Lecture("w1", tmp_path / "1.mp4", "Lycidas", "milton", *files)]
    assert "ignored: Room." in caplog.text


def test_a_column_that_only_sounds_like_one_of_files_is_named_and_ignored(tmp_path, caplog):
    (tmp_path / "a.csv").write_text("audio,Video,Slides,Term,Name,title\n1.mp3,1.mp4,yes,Fall 2026,Ann,Lycidas\n")
    assert read_course(tmp_path / "a.csv") == [Lecture("1", tmp_path / "1.mp3", "Lycidas")]
    assert "ignored: Video, Slides, Term, Name." in caplog.text


def test_missing_ids_come_from_the_files(tmp_path):
    (tmp_path / "a.csv").write_text("Recordings\na/zoom_0.mp4\nb/zoom_0.mp4\nhttps://example.org/week%203.mp3\n")
    assert [lecture.id for lecture in read_course(tmp_path / "a.csv")] == ["zoom_0", "b-zoom_0", "week 3"]


def test_a_workbook_reads_like_its_csv(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet()
    for row in (["Milton"], [], [None, "ID", "Video", "Title"], [None, 1.0, "1.mp4", datetime(2026, 3, 5)]):
        sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    assert read_course(tmp_path / "a.xlsx") == [Lecture("1", tmp_path / "1.mp4", "2026-03-05")]


def test_a_faulty_row_is_a_problem_of_that_lecture_alone(tmp_path):
    (tmp_path / "a.csv").write_text("title,audio,audio_track\nOne,1.mp4,2.0\nTwo,,\nThree,3.mp4,left\nFour,4.mp4,")
    one, two, three, four = read_course(tmp_path / "a.csv")
    assert (one.audio_track, one.problem, four.audio_track, four.problem) == (2, "", None, "")
    assert (two.id, three.id) == ("line-3", "3")
    assert "a.csv, line 3: the audio cell is empty" in two.problem and "'left' is no audio track" in three.problem


def test_subfolders_are_read_but_not_results(tmp_path):
    for name in (
        "b/zoom.mp4",
        "a/zoom.mp4",
        "top.mp3",
        "out/top/work/.locks/x",
        "out/top/work/audio-1.wav",
        ".x/y.mp3",
    ):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "a/loop").symlink_to(tmp_path)
    assert [lecture.id for lecture in read_course(tmp_path)] == ["top", "a-zoom", "b-zoom"]


def test_one_talk_as_video_and_audio_is_one_lecture(tmp_path, caplog):
    encode(tmp_path / "one.mp4", np.zeros(4 * RATE), "aac", video="mpeg4")
    write_wav(tmp_path / "one.wav", np.zeros(4 * RATE))
    encode(tmp_path / "screen.mp4", np.zeros(4 * RATE), None, video="mpeg4")
    write_wav(tmp_path / "screen.wav", np.zeros(4 * RATE))
    encode(tmp_path / "two.flac", np.zeros(RATE), "flac")
    write_wav(tmp_path / "two.wav", np.zeros(9 * RATE))
    assert {lecture.id: lecture.audio.name for lecture in read_course(tmp_path)} == {
        "one": "one.mp4",
        "screen": "screen.wav",
        "two": "two.wav",
        "two-flac": "two.flac",
    }
    assert "same talk as one.mp4" in caplog.text


def test_names_give_keywords_and_safe_ids():
    assert keywords_from_name("Lecture03_DarkEnergy-and-the-universe (final)") == "dark energy and the universe"
    assert [id_from_name(name) for name in ("..", "a\\b", "corrections")] == ["lecture", "a-b", "lecture"]


def test_the_open_yale_course_ships():
    lectures = read_course(shipped_path("data/open-yale.csv"))
    assert len(lectures) == 13
    assert all(lecture.keywords and lecture.audio.startswith("https://oyc.yale.edu/") for lecture in lectures)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("max_artcles", 5, "Did you mean max_articles"),
        ("seeds", "0", "at least 1"),
        ("similarity_threshold", "nan", "from 0 to 1"),
        ("detect_speech", "maybe", "true or false"),
    ],
)
def test_bad_settings_are_explained(name, value, message):
    with pytest.raises(InputError, match=message):
        Settings.parse({name: value})
