import pytest

from pipeline.course import Lecture, id_from_name, keywords_from_name, read_course
from pipeline.errors import InputError
from pipeline.files import shipped
from pipeline.settings import Settings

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
        (",x", "is empty"),
        ("a,", "line 2: the audio cell is empty"),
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
    (tmp_path / "course.csv").write_text("name,file\na,x\n")
    with pytest.raises(InputError, match="no header row with the columns id and audio"):
        read_course(tmp_path / "course.csv")


def test_a_folder_gives_its_recordings_in_natural_order(tmp_path):
    for name in ("week 10.MP4", "week 2.mp3", "._week 2.mp3", "notes.txt"):
        (tmp_path / name).touch()
    assert [lecture.id for lecture in read_course(tmp_path)] == ["week 2", "week 10"]


def test_names_give_keywords_and_safe_ids():
    assert keywords_from_name("Lecture03_DarkEnergy-and-the-universe (final)") == "dark energy and the universe"
    assert [id_from_name(name) for name in ("..", "a\\b", "corrections")] == ["lecture", "a-b", "lecture"]


def test_the_open_yale_course_ships():
    lectures = read_course(shipped("data/open-yale.csv"))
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
