from dataclasses import replace
from itertools import pairwise

import av
import pytest
import webvtt
from hypothesis import given
from hypothesis import strategies as st

from pipeline.formats.spoken import read_spoken
from pipeline.recognition.subtitles import CaptionLimits, as_srt, divide, to_vtt
from pipeline.transcript import Segment, Transcript, Word
from tests.helpers import transcript_of


def to_srt(transcript):
    return as_srt(divide(transcript))


def timed(entries):
    words, time = [], 0.0
    for text, length, pause in entries:
        words.append(Word(text, time, time + length, 1))
        time += length + pause
    return Transcript.of([Segment(0, time, tuple(words))])


@given(
    st.lists(
        st.tuples(
            st.text("ab", min_size=1, max_size=20), st.sampled_from([0, 0.2, 0.9]), st.sampled_from([0, 0, 0.3, 2])
        )
    ),
    st.sampled_from([CaptionLimits(), CaptionLimits(32, 12), CaptionLimits(20, 25)]),
)
def test_cues_are_short_ordered_and_complete(entries, limits):
    found = divide(timed(entries), limits)
    assert " ".join(cue.text for cue in found).split() == [text for text, *_ in entries]
    assert all("wide" not in limits.faults(cue.text, 1) and cue.start < cue.end for cue in found)
    assert all(first.end <= second.start for first, second in pairwise(found))


def test_a_reading_speed_takes_time_from_pauses_and_slow_cues_and_drops_no_word():
    texts = (
        "This one is said very quickly indeed.",
        "So.",
        "And this is also said rather quickly.",
        "Slowly now.",
        "End.",
    )
    times = (0, 1.5), (4, 6), (6, 7.6), (7.6, 11), (11, 12)
    lines = Transcript.of(
        Segment(*t, tuple(Word.spread(text.split(), *t, 1))) for text, t in zip(texts, times, strict=True)
    )
    limits = CaptionLimits(reading_speed=15)

    def too_fast(cues):
        assert " ".join(cue.text for cue in cues).split() == lines.text.split()
        return sum("fast" in limits.faults(cue.text, cue.end - cue.start) for cue in cues)

    assert (too_fast(divide(lines)), too_fast(divide(lines, limits))) == (2, 0)


@pytest.mark.parametrize(
    ("text", "seconds", "faults"),
    [
        ("a" * 40, 2, []),
        ("あ" * 21, 2, ["fast"]),
        ("あ" * 22, 3, ["wide"]),
        ("Yes.", 0.9, ["short"]),
        ("a\nb\nc", 8, ["long", "wide"]),
    ],
)
def test_faults_go_by_the_width_on_screen(text, seconds, faults):
    assert CaptionLimits().faults(text, seconds) == faults


def test_a_cue_breaks_at_the_pause():
    entries = [("word", 0.2, 0.4 if n == 7 else 0) for n in range(22)]
    assert [len(cue.words) for cue in divide(timed(entries))] == [8, 14]


def test_exact_formats_and_escaping():
    transcript = transcript_of("a<b --> c", seconds_per_word=1)
    assert to_vtt(transcript) == "WEBVTT\n\n00:00:00.000 --> 00:00:03.000\na&lt;b --&gt; c\n"
    assert to_srt(transcript_of("a b")) == "1\n00:00:00,000 --> 00:00:01,000\na b\n"
    assert (to_vtt(Transcript(())), to_srt(Transcript(()))) == ("WEBVTT\n\n", "")


@pytest.mark.parametrize(
    ("speakers", "voices"), [(["speaker-2"] * 2, []), (["speaker-1", "speaker-2"],) * 2, (["Kim"] * 2,) * 2]
)
def test_a_lone_speaker_with_no_name_is_not_named(speakers, voices):
    lines = transcript_of("a b c", "d e f").segments
    text = to_vtt(Transcript.of(replace(line, speaker=name) for line, name in zip(lines, speakers, strict=True)))
    assert [cue.voice for cue in webvtt.from_string(text) if cue.voice] == voices


def test_a_short_cue_stays_or_comes_early_or_joins_the_next():
    def shown(*lines):
        segments = (Segment(a, b, tuple(Word.spread(text.split(), a, b, 1)), speaker) for text, a, b, speaker in lines)
        return [(cue.start, cue.end, cue.text) for cue in divide(Transcript.of(segments))]

    assert shown(("Right.", 0, 0.25, "a"), ("We begin.", 3, 5, "a")) == [(0, 1, "Right."), (3, 5, "We begin.")]
    assert shown(("Right.", 0, 0.25, "a"), ("We begin.", 0.5, 2, "a")) == [(0, 2, "Right. We begin.")]
    assert shown(("Why?", 2, 2.25, "b"), ("We begin.", 2.5, 4, "a")) == [(1.5, 2.5, "Why?"), (2.5, 4, "We begin.")]


@pytest.mark.parametrize(("name", "render"), [("a.vtt", to_vtt), ("a.srt", to_srt)])
@pytest.mark.parametrize("text", ["a vector<int> here", "if i<n and j>0", "a < b and c > d", "the <i> tag & more"])
def test_ffmpeg_shows_angle_brackets(tmp_path, name, render, text):
    (tmp_path / name).write_text(render(transcript_of(text)))
    with av.open(str(tmp_path / name)) as file:
        (shown,) = (subtitle.ass.decode().split(",", 8)[8] for packet in file.demux() for subtitle in packet.decode())
    assert shown.replace("\u2060", "") == text == read_spoken(tmp_path / name).strip()


def test_ffmpeg_reads_both(tmp_path):
    transcript = transcript_of("one two three " * 20, "four five")
    for name, render in (("a.vtt", to_vtt), ("a.srt", to_srt)):
        (tmp_path / name).write_text(render(transcript))
        with av.open(str(tmp_path / name)) as file:
            assert sum(packet.size > 0 for packet in file.demux()) == len(divide(transcript))


def test_cues_and_their_lines_break_where_sentences_and_clauses_end():
    text = (
        "Dr. King had drowned in the Irish Sea. Milton chose to mourn him in a pastoral elegy, "
        "a form that he learned from Theocritus and Virgil. So we begin, at last, with the opening of the poem."
    )
    assert [tuple(cue.text.split("\n")) for cue in divide(transcript_of(text, seconds_per_word=0.3))] == [
        ("Dr. King had drowned in the Irish Sea.",),
        ("Milton chose to mourn him", "in a pastoral elegy,"),
        ("a form that he learned", "from Theocritus and Virgil."),
        ("So we begin, at last,", "with the opening of the poem."),
    ]
