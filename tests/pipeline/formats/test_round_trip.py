"""Given captions come out as they went in, apart from changed words. webvtt-py and FFmpeg check what we write."""

import html
import io
import re

import pytest
import webvtt
from hypothesis import given
from hypothesis import strategies as st

from pipeline.formats.captions.given import GivenCaptions, GivenLine
from pipeline.recognition.captions.script import Script
from tests.editing import with_words as written
from tests.pipeline.formats.test_captions import rolling
from tests.pipeline.formats.test_speech import as_srt, as_vtt, ttml


def opened(path, text):
    """As a lecture keeps them, but with a second for each line in place of aligned times."""
    path.write_bytes(text.encode())
    script = Script.read(path)
    lines = [GivenLine(n, n + 1, cue.text, script.source_places(cue)) for n, cue in enumerate(script.speech.cues)]
    GivenCaptions(script.format, script.source, lines, []).write(path.parent / "given-captions.json")
    return GivenCaptions.of_folder(path.parent)


WORDS = ["wrong", "wrong,", "a[i]", "cafe\u0301", "x\u00a0y", "λόγος", "NOTE", "1905", "[door slams]", "so."]
STYLES = {
    "vtt": ["{}", "{}", "<i>{}</i>", "<c.term>{}</c>", "<00:00:00.500>{}", "{} &amp; &lt;b&gt;"],
    "srt": ["{}", "{}", "<i>{}</i>", '<font color="#ff0000">{}</font>', "{{\\an8}}{}", "{} vector<int>"],
}


@st.composite
def files(draw):
    """With numbered words, so that no cue repeats another as rolling captions do."""
    suffix = draw(st.sampled_from(["vtt", "srt"]))
    words = st.builds(str.format, st.sampled_from(STYLES[suffix]), st.sampled_from(WORDS))
    openings = ["", "", "- ", "<v Student 2>" if suffix == "vtt" else "STUDENT: "]
    blocks = ["WEBVTT - a title\nKind: captions\n\nSTYLE\n::cue(.term) { color: red }"] if suffix == "vtt" else []
    for n in range(draw(st.integers(1, 5))):
        lines = [
            f"{draw(st.sampled_from(openings))}w{n}{row} {' '.join(draw(st.lists(words, min_size=1, max_size=4)))}"
            for row in range(draw(st.integers(1, 3)))
        ]
        times = f"00:00:0{n // 2}.000 --> 00:00:0{n + 1}.000"
        if suffix == "srt":
            blocks.append("\n".join([str(n + 7), times.replace(".", ","), *lines]))
        else:
            head = draw(st.sampled_from(["{}", "an id\n{}", "{} line:0 align:start", "NOTE to\nself\n\n{}"]))
            blocks.append("\n".join([head.format(times), *lines]))
    text = draw(st.sampled_from(["", "\ufeff"])) + "\n\n".join(blocks) + draw(st.sampled_from(["", "\n", "\n\n"]))
    return suffix, text.replace("\n", draw(st.sampled_from(["\n", "\r\n"])))


def cues_by_webvtt_py(text, suffix="vtt"):
    stream = io.StringIO(text.removeprefix("\ufeff").replace("\r", ""))
    return [(cue.start, cue.end, html.unescape(cue.text).split()) for cue in webvtt.from_buffer(stream, suffix)]


@given(files())
def test_a_file_comes_out_with_no_change_but_its_changed_words(tmp_path_factory, file):
    suffix, text = file
    kept = opened(tmp_path_factory.mktemp("trip") / "a", text)
    assert written(kept, suffix) == text
    for new in ("right", "two words"):
        assert written(kept, suffix, lambda line, new=new: line.replace("wrong", new)) == text.replace("wrong", new)
    assert len(cues_by_webvtt_py(written(kept, "vtt"))) == len(cues_by_webvtt_py(written(kept, "srt"), "srt"))
    assert len(cues_by_webvtt_py(written(kept, "vtt"))) == text.count("-->")


def without_dashes(texts):
    """Whether one marks a new speaker depends on the full stop before it."""
    return [word for text in texts for word in text.split() if word != "-"]


@given(files(), st.randoms(use_true_random=False))
def test_any_correction_reads_back_from_both_formats(tmp_path_factory, file, random):
    path = tmp_path_factory.mktemp("edit") / "a"
    kept = opened(path, file[1])

    def corrected(line):
        first, *others = line.split()
        choices = "{}", "{}", "", "<b>", "{} R&D", "a-->b &lt;"
        return " ".join([first, *(random.choice(choices).format(word) for word in others)])

    texts = {line.text: corrected(line.text) for line in kept.lines}
    for suffix in ("vtt", "srt"):
        again = opened(path, written(kept, suffix, texts.get))
        assert without_dashes(line.text for line in again.lines) == without_dashes(texts.values())


@pytest.mark.parametrize(
    ("before", "old", "new", "after"),
    [
        ("by <i>Theo crates</i>, who", "Theo crates", "Theocritus", "by <i>Theocritus</i>, who"),
        ("by Theo\ncrates of Syracuse", "Theo crates", "Theocritus", "by Theocritus\nof Syracuse"),
        ("<i>Lissidas</i>'s end", "Lissidas", "Lycidas", "<i>Lycidas</i>'s end"),
        ("um\n<b>so</b> [coughs] it is", "um so it", "so that", "<b>so</b> [coughs] that is"),
        ("one\ntwo\nthree", "two", "", "one\nthree"),
        ("<v Kim>is less", "is less", "a<b & c", "<v Kim>a&lt;b &amp; c"),
    ],
)
def test_a_change_keeps_the_markup_and_the_lines_around_it(tmp_path, before, old, new, after):
    kept = opened(tmp_path / "a", as_vtt(before))
    assert written(kept, "vtt", lambda text: text.replace(old, new)) == as_vtt(after)


def test_a_cue_that_is_corrected_to_nothing_goes(tmp_path):
    text = as_vtt("<i>Um.</i>\n\nNOTE stays", "Yes.")
    result = written(opened(tmp_path / "a", text), "vtt", lambda line: line.replace("Um.", ""))
    assert result == "WEBVTT\n\nNOTE stays\n\n00:01.000 --> 00:02.000\nYes.\n\n"


def test_a_rolling_line_is_changed_wherever_it_is_shown(tmp_path):
    result = written(opened(tmp_path / "a", rolling()), "vtt", lambda text: text.replace("friend", "poet"))
    assert result == rolling().replace("friend", "poet") and result.count("poet") == 3


def test_the_other_format_keeps_all_that_it_can_hold(tmp_path):
    text = as_vtt("<v Kim>An <i>odd</i>\n<c.red>one</c> &amp; all", "<v Kim>So.</v> <v Lee>Why?</v>", "[Bell]")
    assert written(opened(tmp_path / "a", text), "srt") + "\n" == as_srt(
        'Kim: An <i>odd</i>\n<font color="#ff0000">one</font> & all', "So.\nLee: Why?", "[Bell]"
    )
    result = written(opened(tmp_path / "a", as_srt("{\\an8}- A <b>list<int></b>?\n- [laughs] No.")), "vtt")
    assert result.split("\n")[2:] == [
        "00:00:00.000 --> 00:00:01.000 line:0",
        "- A <b>list&lt;int&gt;</b>?",
        "- [laughs] No.",
        "",
    ]
    assert cues_by_webvtt_py(result) == [("00:00:00.000", "00:00:01.000", "- A list<int>? - [laughs] No.".split())]


def test_ttml_keeps_its_italics_voices_and_line_breaks(tmp_path):
    head = '<x:style xml:id="s" p:fontStyle="italic"/><p:agent xml:id="k"><p:name>Kim</p:name></p:agent>'
    text = ttml('<x:p begin="0s" end="1s" p:agent="k">An <x:span style="s">odd</x:span><x:br/>one</x:p>', head=head)
    assert written(opened(tmp_path / "a", text), "vtt").endswith("\n<v Kim>An <i>odd</i>\none\n")


def test_times_that_a_browser_would_refuse_are_written_in_full(tmp_path):
    (tmp_path / "a").write_text(text := "WEBVTT\n\nid\n0:0:1.5 --> 0:0:2.25 line:0\nYes.\n")
    mended = re.sub("0:0:1.5 --> 0:0:2.25", "00:00:01.500 --> 00:00:02.250", text)
    assert Script.read(tmp_path / "a").with_valid_times().source == mended
