"""Transcripts and captions in the forms that other programs save."""

import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.errors import InputError
from pipeline.formats.captions.caption import seconds
from pipeline.formats.spoken import read_cues, read_spoken, read_words
from pipeline.language.current import comparable_words
from tests.helpers import docx

LINES = ("Milton wrote it for a friend.", "He had drowned in 1637.", "Note this: Virgil came first.")
WORDS = comparable_words(" ".join(LINES))


def each(template, separator="\n"):
    rows = (template.format(n=n + 1, a=3 * n, b=3 * n + 3, text=text) for n, text in enumerate(LINES))
    return separator.join(rows) + "\n"


def listed(make):
    return [make(3 * n, 3 * n + 3, text) for n, text in enumerate(LINES)]


def rolling():
    cues, shown = [], " "
    for n, text in enumerate(LINES):
        marked = text.replace(" ", f"<00:00:0{3 * n}.400><c> ", 1) + "</c>"
        cues.append(f"00:00:0{3 * n}.000 --> 00:00:0{3 * n + 3}.000 align:start position:0%\n{shown}\n{marked}\n")
        cues.append(f"00:00:0{3 * n + 3}.000 --> 00:00:0{3 * n + 3}.010 align:start position:0%\n{text}\n \n")
        shown = text
    return "WEBVTT\nKind: captions\nLanguage: en\n\n" + "\n".join(cues)


def zoom(name):
    return "WEBVTT\n\n" + each("{n}\n00:00:0{a}.000 --> 00:00:0{b}.000\n" + name + ": {text}\n")


TIMED = {
    "youtube rolling": rolling(),
    "sbv": each("0:00:0{a}.000,0:00:0{b}.000\n{text}\n"),
    "zoom particle": zoom("Alex van Doe"),
    "zoom pronouns": zoom("Alex Doe (she/her)"),
    "zoom device": zoom("alex's phone"),
    "zoom surname first": zoom("Doe, Alex"),
    "teams vtt": "WEBVTT\n\n" + each("7f0c/1{n}-0\n0:0:{a}.0 --> 0:0:{b}.0\n<v Doe, Alex>{text}</v>\n"),
    "teams old docx": each("0:0:{a}.0 --> 0:0:{b}.0\nAlex Doe\n{text}"),
    "panopto": "0\n00:00:00,000 --> 00:00:00,000\n[Auto-generated transcript. Edits may have\nbeen applied.]\n\n"
    + each("{n}\n00:00:0{a},000 --> 00:00:0{b},000\n{text}\n"),
    "loose srt": each("{n}\n0:0{a} -> 0:0{b},0\n\n{text}\n"),
    "whisper's screen": each("[00:0{a}.000 --> 00:0{b}.000]  {text}"),
    "faster-whisper's screen": each("[{a}.00s -> {b}.00s] {text}"),
    "whisper tsv": "start\tend\ttext\n" + each("{a}000\t{b}000\t{text}"),
    "ttml": '<?xml version="1.0"?>\n<tt><body>' + each('<p begin="00:00:0{a}.0" dur="3s">{text}</p>') + "</body></tt>",
    "whisper json": json.dumps({"text": "", "segments": listed(lambda a, b, t: {"start": a, "end": b, "text": t})}),
    "json from a page": "```json\n"
    + json.dumps(listed(lambda a, b, t: {"start": str(a), "end": str(b), "text": f"{t}\0"}))
    + "\n```",
    "whisper.cpp json": json.dumps(
        {"transcription": listed(lambda a, b, t: {"offsets": {"from": 1000 * a, "to": 1000 * b}, "text": t})}
    ),
    "transformers json": json.dumps({"chunks": listed(lambda a, b, t: {"timestamp": [a, b], "text": t})}),
    "youtube json": json.dumps(listed(lambda a, b, t: {"text": t, "start": a, "duration": 3})),
    "youtube json3": json.dumps(
        {"events": listed(lambda a, b, t: {"tStartMs": 1000 * a, "dDurationMs": 3000, "segs": [{"utf8": t}]})}
    ),
    "teams json": json.dumps(
        {
            "version": "1.0.0",
            "entries": listed(lambda a, b, t: {"text": t, "startOffset": f"00:00:0{a}.0", "endOffset": f"00:00:0{b}"}),
        }
    ),
}
UNTIMED = {
    "youtube's page": each("0:0{a}\n{b} seconds\n{text}"),
    "a time on each line": each("[00:00:0{a}] Alex Doe: {text}"),
    "panopto's page": each("{text}\n0:0{b}"),
    "otter": "Week 1\nSUMMARY KEYWORDS\nmilton, poem\nSPEAKERS\nAlex Doe\n"
    + each("Alex Doe  0:0{a}  \n{text}\n")
    + "Transcribed by https://otter.ai",
    "teams": "Week 1\n5 March 2026, 10:02AM\n9s\nAlex Doe started transcription\n"
    + each("Doe, Alex   0:0{a}\n{text}")
    + "Alex Doe stopped transcription",
    "zoom's saved captions": each("[alex] 10:15:0{a}\n{text}\n"),
    "name and time": each("Speaker {n} (00:0{a}): {text}"),
    "word": "Audio file\nweek1.mp3\nTranscript\n" + each("00:00:0{a} Speaker 1\n{text}"),
    "bare json": json.dumps({"text": " ".join(LINES)}),
}


@pytest.mark.parametrize("form", [*TIMED, *UNTIMED])
def test_every_form_gives_the_same_words(tmp_path, form):
    (tmp_path / "a").write_text((TIMED | UNTIMED)[form])
    assert read_words(tmp_path / "a") == WORDS
    if form in TIMED:
        assert [(cue.start, cue.end) for cue in read_cues(tmp_path / "a")] == [(0, 3), (3, 6), (6, 9)]


@pytest.mark.parametrize(
    ("form", "name"), [("teams", "Doe, Alex"), ("otter", "Alex Doe"), ("teams old docx", "Alex Doe")]
)
def test_a_docx_reads_as_its_text(tmp_path, form, name):
    path = docx(tmp_path / "a.docx", (TIMED | UNTIMED)[form].split("\n"))
    assert read_words(path) == WORDS
    assert {cue.speaker for cue in read_cues(path)} == {name}


def test_live_captions_that_grow_count_once(tmp_path):
    words = LINES[0].split()
    (tmp_path / "a").write_text("".join(f"0:0{n} --> 0:0{n + 1}\n{' '.join(words[: n + 1])}\n\n" for n in range(6)))
    assert read_spoken(tmp_path / "a").split() == words


@pytest.mark.parametrize("lines", [["No.", "No.", "No."], ["Say it again.", "Say it again.", "Good."], ["1637", "2"]])
def test_what_a_speaker_repeats_or_counts_is_kept(tmp_path, lines):
    cues = (f"{n + 1}\n00:00:0{n},000 --> 00:00:0{n + 1},000\n{line}\n\n" for n, line in enumerate(lines))
    (tmp_path / "a").write_text("".join(cues))
    assert read_spoken(tmp_path / "a").splitlines() == lines


@pytest.mark.parametrize(
    "text",
    [
        "We start at 10:30\nand we end at 11:45\n",
        "10:30 is when we start.\nBring a pen.\n",
        "At 10:30 we met.\nAt 11:45 we left.\n",
        "It went from\n1.5 -> 2.5 in a year.\n",
        "Well, John: that is all.\nFirst: it opened.\n",
    ],
)
def test_prose_that_mentions_times_and_names_is_kept(tmp_path, text):
    (tmp_path / "a").write_text(text)
    assert read_spoken(tmp_path / "a") == text


@pytest.mark.parametrize(
    ("time", "expected"), [("1:02:03.5", 3723.5), ("0:0:5.100", 5.1), ("02:03,050", 123.05), ("00:00:03:500", 3.5)]
)
def test_times(time, expected):
    assert seconds(time) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("written", "said"),
    [
        ("11% of 123", "eleven per cent of one hundred and twenty-three"),
        ("in 2005", "in two thousand and five"),
        ("in 2005", "in twenty oh five"),
        ("in 2019", "in two thousand and nineteen"),
        ("in 1905", "in nineteen hundred and five"),
        ("1,500 or 100", "fifteen hundred or a hundred"),
        ("the 101st", "the one hundred and first"),
    ],
)
def test_a_number_scores_alike_however_it_is_said(written, said):
    assert comparable_words(written) == comparable_words(said)


def test_other_numbers_and_other_ands_still_differ():
    assert comparable_words("a thousand and then") == ["one", "thousand", "and", "then"]
    assert comparable_words("2005") != comparable_words("2050")


PIECES = ["WEBVTT", "\n", "\n\n", "0:01", " --> ", "00:00:02,5", ",", "Ann Lee", ": ", "[", "]", "<v A>", "word ", "1"]


@given(st.lists(st.sampled_from([*PIECES, '{"text":', '"a"', "}", "start\tend\ttext\n", "\t"]), max_size=25))
def test_any_text_is_read_or_refused_by_name(tmp_path_factory, pieces):
    path = tmp_path_factory.getbasetemp() / "captions"
    path.write_text("".join(pieces))
    try:
        assert all(cue.text.strip() for cue in read_cues(path))
    except InputError as error:
        assert str(path) in str(error)


@pytest.mark.parametrize(
    "table",
    [
        "start\tend\ttext\n500\t3500\tWell, yes.\n4000\t6000\tNo.\n",
        'Week 1\n\n"start";"end";"text"\n"500";"3 500";"Well, yes."\n"4 000";"6 000";"No."\n',
        "text\t end\t start\tRemarks\nWell, yes.\t3500.0\t500.0\tloud\nNo.\t6.00E+03\t4.00E+03\t\n",
        "start,end,text\n0.5,3.5,Well, yes.\n4,6,No.\n",
        "start;end;text\n0,500;3,500;Well,\nyes.\n4,000;6,000;No.\n",
        '```\nstart,end,text\n00:00.500,00:03.500,"Well, yes."\n00:04.000,00:06.000,No.\n```\n',
    ],
)
def test_whispers_table_is_read_as_a_spreadsheet_saves_it(tmp_path, table):
    (path := tmp_path / "talk.csv").write_text(table)
    assert [(cue.text, cue.start, cue.end) for cue in read_cues(path)] == [("Well, yes.", 0.5, 3.5), ("No.", 4, 6)]
