from itertools import pairwise

import av
from hypothesis import given
from hypothesis import strategies as st

from pipeline.recognition.subtitles import LINE_LENGTH, cues, to_srt, to_vtt
from pipeline.transcript import Segment, Transcript, Word
from tests.helpers import transcript_of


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
    )
)
def test_cues_are_short_ordered_and_complete(entries):
    found = cues(timed(entries))
    assert " ".join(line for cue in found for line in cue.lines).split() == [text for text, *_ in entries]
    assert all(len(cue.lines) <= 2 and max(map(len, cue.lines)) <= LINE_LENGTH and cue.start < cue.end for cue in found)
    assert all(first.end <= second.start for first, second in pairwise(found))


def test_a_cue_breaks_at_the_pause():
    entries = [("word", 0.2, 0.4 if n == 7 else 0) for n in range(22)]
    assert [len(" ".join(cue.lines).split()) for cue in cues(timed(entries))] == [8, 14]


def test_exact_formats_and_escaping():
    transcript = transcript_of("a<b --> c", seconds_per_word=1)
    assert to_vtt(transcript) == "WEBVTT\n\n00:00:00.000 --> 00:00:03.000\n<v speaker-1>a&lt;b --&gt; c\n"
    assert to_srt(transcript_of("a b")) == "1\n00:00:00,000 --> 00:00:01,000\na b\n"
    assert (to_vtt(Transcript(())), to_srt(Transcript(()))) == ("WEBVTT\n", "")


def test_ffmpeg_reads_both(tmp_path):
    transcript = transcript_of("one two three " * 20, "four five")
    for name, render in (("a.vtt", to_vtt), ("a.srt", to_srt)):
        (tmp_path / name).write_text(render(transcript))
        with av.open(str(tmp_path / name)) as file:
            assert sum(packet.size > 0 for packet in file.demux()) == len(cues(transcript))


def test_cues_and_their_lines_break_where_sentences_and_clauses_end():
    text = (
        "Dr. King had drowned in the Irish Sea. Milton chose to mourn him in a pastoral elegy, "
        "a form that he learned from Theocritus and Virgil. So we begin, at last, with the opening of the poem."
    )
    assert [cue.lines for cue in cues(transcript_of(text, seconds_per_word=0.3))] == [
        ("Dr. King had drowned in the Irish Sea.",),
        ("Milton chose to mourn him", "in a pastoral elegy,"),
        ("a form that he learned", "from Theocritus and Virgil."),
        ("So we begin, at last,", "with the opening of the poem."),
    ]
