"""Dates, titles and keywords from recordings' names, and from a course file's date column."""

from datetime import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.formats.courses.dates import date_in_cell
from pipeline.formats.courses.lecture import single_lecture
from pipeline.formats.courses.names import keywords_from_name
from pipeline.formats.courses.reading import read_course
from tests.helpers import RATE, encode

UNTITLED, MOMENT, DAY = "Lecture of 7 September 2026", "2026-09-07 14:00:12", "2026-09-07 00:00:00"


@pytest.mark.parametrize(
    ("name", "title", "date", "keywords"),
    [
        ("GMT20260907-140012_Recording", UNTITLED, MOMENT, ""),
        ("GMT20260907-140012_Recording_avo_640x360 (1)", UNTITLED, MOMENT, ""),
        ("GMT20260907-140012_Dark_Energy_1280x720", "Dark Energy", MOMENT, "dark energy"),
        ("2026-09-07 14.00.12 Tides 81234567890/video1234567890", "Tides", MOMENT, ""),
        ("Organic Chemistry-20260907_140012UTC-Meeting Recording", "Organic Chemistry", MOMENT, "organic chemistry"),
        ("CS225 on 9_7_2026 (Mon)_default", "CS225", DAY, ""),
        ("Monday, September 7, 2026 at 2_00_12 PM_default", UNTITLED, MOMENT, ""),
        ("Waves_2026-09-07T14-00-12_s1-full", "Waves", MOMENT, "waves"),
        ("2026-09-07 14-00-12", UNTITLED, MOMENT, ""),
        ("Replay 2026-09-07 14-00-12", UNTITLED, MOMENT, ""),
        ("CS225 Lecture 2 - 2026-09-07 14.00.12 (Room 1404)", "CS225 Lecture 2", MOMENT, ""),
        ("FIN201 Options 2026-09-07", "FIN201 Options", DAY, "options"),
        ("NASA 1969", "NASA 1969", "None", "nasa"),
        ("Week 3 7 Sep 2026 Genetics Room B12", "Week 3 - Genetics", DAY, "genetics"),
        ("2026-09-07 12 Angry Men", "12 Angry Men", DAY, "angry men"),
        ("Sound recording 07.09.2026", "Sound recording", DAY, "sound"),
        ("03-04-2026 Tides", "Tides", "None", "tides"),
        ("A Room of One's Own", "A Room of One's Own", "None", "room one own"),
        ("order_20261399", "order_20261399", "None", "order"),
    ],
)
def test_a_name_gives_a_date_a_plain_title_and_no_junk_keywords(name, title, date, keywords):
    lecture = single_lecture(f"{name}.mp4")
    assert (lecture.shown_title, str(lecture.date), keywords_from_name(lecture.id)) == (title, date, keywords)


FORMS = "%Y-%m-%d|%Y/%m/%d|%Y%m%d|%d.%m.%Y|%d.%m.%y|%d %B %Y|%d-%b-%y|%b %d, %Y|%A, %B %d, %Y|%Y-%m-%dT%H:%M:%SZ"


@given(st.datetimes(datetime(2000, 1, 1), datetime(2068, 1, 1)), st.sampled_from(FORMS.split("|")))
def test_a_date_is_read_back_from_any_usual_form(moment, form):
    assert date_in_cell(moment.strftime(form)).resolved(None).date() == moment.date()


@pytest.mark.parametrize(
    ("cells", "dates"),
    [
        (["25/9/2026", "3/10/2026"], ["2026-09-25", "2026-10-03"]),
        (["9/25/26", "10/3/26"], ["2026-09-25", "2026-10-03"]),
        (["3/10/2026", "4/4/2026"], [None, "2026-04-04"]),
        (["46272", "TBA"], ["2026-09-07", None]),
    ],
)
def test_the_order_of_day_and_month_is_taken_from_the_column_and_never_guessed(tmp_path, cells, dates):
    (tmp_path / "c.csv").write_text(f"audio,Date\na.mp3,{cells[0]}\nb.mp3,{cells[1]}\n")
    found = {one.id: one.date and str(one.date.date()) for one in read_course(tmp_path / "c.csv")}
    assert [found["a"], found["b"]] == dates


def test_a_course_is_ordered_by_date_and_a_given_date_or_title_wins(tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ("audio", "title", "date"),
        ("intro.mp4", "", ""),
        ("GMT20260907-160000_Recording.mp4", "", ""),
        ("GMT20260907-140012_Recording.mp4", "", ""),
        ("Tides 2026-12-01.mp4", "The moon", datetime(2026, 9, 1)),
    ):
        book.active.append(row)
    book.save(tmp_path / "c.xlsx")
    titles = [lecture.shown_title for lecture in read_course(tmp_path / "c.xlsx")]
    assert titles == ["The moon", f"{UNTITLED}, 14:00", f"{UNTITLED}, 16:00", "intro"]


def test_the_sound_file_and_the_video_of_a_zoom_meeting_are_one_lecture(tmp_path):
    names = {"GMT20260907-140012_Recording": "_avo_640x360", "GMT20260908-140012_Recording": "_1920x1080"}
    for name, layout in names.items():
        encode(tmp_path / f"{name}.m4a", np.zeros(RATE), "aac")
        encode(tmp_path / f"{name}{layout}.mp4", np.zeros(RATE), "aac", video="mpeg4")
    assert [lecture.id for lecture in read_course(tmp_path)] == list(map("".join, names.items()))
