"""Telling speech from markup, names and sound notes."""

import pytest

from pipeline.errors import InputError
from pipeline.formats.captions import srt, webvtt
from pipeline.formats.captions.speech import speech_of
from pipeline.formats.spoken import read_cues, read_spoken


def as_srt(*texts):
    return "".join(f"{n + 1}\n00:00:{n:02},000 --> 00:00:{n + 1:02},000\n{text}\n\n" for n, text in enumerate(texts))


def as_vtt(*texts):
    return "WEBVTT\n\n" + "".join(f"00:{n:02}.000 --> 00:{n + 1:02}.000\n{text}\n\n" for n, text in enumerate(texts))


def said(*texts):
    return [(cue.speaker, cue.text) for cue in speech_of(srt.parse(as_srt(*texts))).cues]


@pytest.mark.parametrize("form", [as_srt, as_vtt, lambda *texts: "\n".join(texts)], ids=["srt", "vtt", "text"])
@pytest.mark.parametrize(
    "text",
    [
        "A map<int, string> or a List<U> holds grid[row][column].",
        "If a<b and c>d, or u<v and w>0, we #include <stdio.h>.",
        "[0, 1] is closed, and so are [low, high] and [x + 1].",
        "Write [x for x in rows], or [] for none.",
        "The rate depends on [ATP] and [Na+].",
        "Read it with cin >> x, and pass &copy or &param.",
        "The set {a, b} and {\\alpha} differ.",
        "(which is the derivative)",
        "(PCR)",
        "Press stop (the pause button) now.",
        "-5 is less than zero.",
        "NOTE the sign.",
        "STYLE",
        "Ohm's Law: voltage is current times resistance.",
        "Krebs Cycle: eight steps.",
        "Binary Search: halve it.",
        "RNA: a single strand.",
        "Part Two: the proof.",
        "Student's test: compare the means.",
        "A: the first choice.",
        "THE POINT IS THIS: IT WORKS.",
    ],
)
def test_code_mathematics_and_phrases_before_a_colon_are_words(tmp_path, form, text):
    for texts in ([text, "So."], ["So.", text, "And so.", text, "Then.", "Good."]):
        (tmp_path / "a").write_text(form(*texts))
        assert [(cue.speaker, cue.text) for cue in read_cues(tmp_path / "a")] == [(None, one) for one in texts]


@pytest.mark.parametrize(
    ("text", "speech", "note"),
    [
        ("[Phone buzzes]", "", "[Phone buzzes]"),
        ("(chalk squeaking)", "", "(chalk squeaking)"),
        ("[STUDENTS\nMURMURING]", "", "[STUDENTS MURMURING]"),
        ("♪ ♪", "", "♪"),
        ("[Doorbell] Come in.", "Come in.", "[Doorbell]"),
        ("(door opens) Come in.", "Come in.", "(door opens)"),
        ("It was [inaudible] then.", "It was then.", "[inaudible]"),
        ("It was (laughs) wrong.", "It was wrong.", "(laughs)"),
        ("It is [writes on the board] this.", "It is this.", "[writes on the board]"),
    ],
)
def test_sound_notes_are_kept_apart_from_speech(text, speech, note):
    found = speech_of(srt.parse(as_srt(text)))
    assert (" ".join(cue.text for cue in found.cues), [sound.text for sound in found.sounds]) == (speech, [note])
    assert not any(cue.speaker for cue in found.cues)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("PROFESSOR: Yes.", "PROFESSOR"),
        ("Speaker 2: Yes.", "Speaker 2"),
        ("Dr. Okafor: Yes.", "Dr. Okafor"),
        ("MARIA LOPEZ: Yes.", "MARIA LOPEZ"),
        ("Priya Natarajan: Yes.", "Priya Natarajan"),
        (">> Kim: Yes.", "Kim"),
        ("- [Kim] Yes.", "Kim"),
        ("[Instructor]: Yes.", "Instructor"),
        ("(Kim Teacher)\nYes.", "Kim Teacher"),
    ],
)
def test_a_name_holds_until_another_speaks(text, name):
    assert said(text, "Example: a cell.", ">> Why?") == [(name, "Yes."), (name, "Example: a cell."), (None, "Why?")]


def test_a_cue_may_have_two_voices():
    assert said("- Why?\n- Because.", "- Why? - So.") == [(None, text) for text in ("Why?", "Because.", "Why?", "So.")]
    assert said("Q: Why?\nA: Because.") == [("Q", "Why?"), ("A", "Because.")]
    assert said("It is x\n- y at most.") == [(None, "It is x - y at most.")]
    cues = speech_of(webvtt.parse(as_vtt("<v.loud Kim>Why?</v><v Lee &amp; Co>So."))).cues
    assert [(cue.speaker, cue.text) for cue in cues] == [("Kim", "Why?"), ("Lee & Co", "So.")]


def ttml(body, settings="", head=""):
    return (
        '<?xml version="1.0" encoding="UTF-16"?><!-- made by hand -->\n<x:tt xmlns:x="http://www.w3.org/2006/10/ttaf1" '
        f'xmlns:p="urn:p" {settings}><x:head>{head}</x:head><x:body>{body}</x:body></x:tt>'
    )


@pytest.mark.parametrize(
    ("settings", "around", "own", "times"),
    [
        ('p:frameRate="25"', "", 'begin="00:00:02:05" end="00:00:03:20"', (2.2, 3.8)),
        ('p:frameRate="30" p:frameRateMultiplier="1000 1001"', "", 'begin="300f" dur="30f"', (10.01, 11.011)),
        ('p:frameRateMultiplier="1000 1001" p:timeBase="smpte"', "", 'begin="00:16:40:00" dur="1s"', (1001, 1002)),
        ('p:tickRate="10000000"', "", 'begin="15000000t" end="25000000t"', (1.5, 2.5)),
        ("", 'begin="1m"', 'begin="500ms" end="2s"', (60.5, 62)),
        ("", 'begin="4s" end="6s"', "", (4, 6)),
    ],
)
def test_ttml_times(tmp_path, settings, around, own, times):
    (tmp_path / "a").write_text(ttml(f"<x:div {around}><x:p {own}>a &lt; b<x:br/>\n c</x:p></x:div>", settings))
    (cue,) = read_cues(tmp_path / "a")
    assert ((cue.start, cue.end), cue.lines) == (pytest.approx(times), ("a < b", "c"))


def test_ttml_reads_nothing_from_outside(tmp_path):
    (tmp_path / "other").write_text("hidden")
    (tmp_path / "a").write_text(
        f'<!DOCTYPE tt [<!ENTITY e SYSTEM "{tmp_path / "other"}">]><tt><body><p begin="1s">&e;</p></body></tt>'
    )
    with pytest.raises(InputError, match="a cannot be read as TTML: it uses the entity &e;"):
        read_cues(tmp_path / "a")


def test_scc_is_decoded(tmp_path):
    def codes(text):
        data = bytes(byte | (0x80 if byte.bit_count() % 2 == 0 else 0) for byte in text.encode())
        return data.hex(" ", 2)

    shown = f"94ae 94ae 9420 9420 94d0 94d0 {codes('Good day')} 9470 9470 {codes('to you')} 942f 942f"
    (tmp_path / "a").write_text(f"Scenarist_SCC V1.0\n\n00:00:01;00\t{shown}\n\n00:00:04;00 942c 942c\n")
    (cue,) = read_cues(tmp_path / "a")
    assert cue.lines == ("Good day", "to you")
    assert 1 <= cue.start < 1.6 and cue.end == pytest.approx(4, abs=0.1)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Scenarist_SCC V1.0\n\n00:00:01;00\t94ae oops", "as SCC: line 3 .*WebVTT or SRT"),
        ("[Script Info]\nTitle: a", "is SubStation Alpha.*Save it as WebVTT"),
        (ttml('<x:p begin="soon">a</x:p>'), "'soon' is not a time"),
        (ttml("<x:p>a"), "XML is damaged"),
        (ttml("<x:div>" * 300 + "</x:div>" * 300), "depth"),
        (as_srt("a", "b").replace("00:00:02,000", "00:00:xx"), "times on line 6 are damaged"),
    ],
    ids=["scc", "ass", "time", "cut", "deep", "srt"],
)
def test_what_cannot_be_read_is_refused_by_name(tmp_path, text, message):
    (tmp_path / "a").write_text(text)
    with pytest.raises(InputError, match=message):
        read_spoken(tmp_path / "a")
