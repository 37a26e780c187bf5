import jiwer
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyannote.core import Annotation, Segment, Timeline
from pyannote.metrics.detection import DetectionErrorRate
from pyannote.metrics.diarization import DiarizationErrorRate

from pipeline.audio.turns import Turn
from pipeline.scoring.alignment import align
from pipeline.scoring.comparison import correlations, gained_and_lost, intervals, overlap
from pipeline.scoring.diarization import speaker_errors
from pipeline.scoring.measures import measure, measure_lexicon
from pipeline.scoring.scorecard import Scorecard, write_csv

words = st.lists(st.sampled_from(["the", "poem", "lycidas", "elegy"]), max_size=25)


@given(words.filter(bool), words)
def test_edit_counts_agree_with_jiwer(reference, hypothesis):
    pairs, theirs = align(reference, hypothesis), jiwer.process_words(" ".join(reference), " ".join(hypothesis))
    ours = measure(pairs)
    assert [ours[n] for n in ("correct", "substitutions", "deletions", "insertions")] == [
        theirs.hits,
        theirs.substitutions,
        theirs.deletions,
        theirs.insertions,
    ]
    assert [pair.reference for pair in pairs if pair.reference] == reference
    assert measure(pairs, 0)["rwcr"] == ours["wcr"] == ours["rwcr_curve"]["0"]


def test_a_worked_example():
    pairs = align("the elegy for lycidas is a pastoral poem".split(), "the elegy for listen us is a pastoral".split())
    scores = measure(pairs)
    # One substitution, one insertion and one deletion in 8 words; elegy and pastoral of 3 rare ones.
    assert (scores["wer"], scores["wcr"], scores["rwcr"], scores["extraneous"]) == (3 / 8, 6 / 8, 2 / 3, 2)
    assert (scores["rare_wer"], scores["common_wer"], scores["wcr_by_rank"]["100K+"]) == (1 / 3, 2 / 5, 0)
    known = {"the", "elegy", "for", "is", "a", "pastoral", "poem"}
    assert measure_lexicon(pairs, known, known - {"elegy"}) == {
        "oov": 1,
        "oov_rate": 1 / 8,
        "unrecognised": 1,
        "wcr_dictionary": 5 / 6,
        "wcr_guessed": 1,
    }


def test_no_rare_words_is_no_rate():
    assert measure(align(["the"], ["the"]))["rwcr"] is None


def test_comparisons():
    said = ["virgil", "ovid", "ovid"]
    assert gained_and_lost(align(said, ["virgil", "x", "x"]), align(said, ["x", "ovid", "ovid"])) == (
        {"ovid": 2},
        {"virgil": 1},
    )
    assert overlap("abc", "bcd") == 2 / 4
    assert correlations([{"wer": x, "wcr": 1 - x, "rwcr": 0.5} for x in (0.1, 0.2, 0.4)]) == {
        "wer~wcr": pytest.approx(-1)
    }


def test_intervals_hold_the_rate_and_narrow_with_more_text():
    block = align(["a"] * 200, ["a"] * 160 + ["b"] * 40)
    (low, high), (nearer_low, nearer_high) = (intervals(block * times, 0)["wer"] for times in (5, 50))
    assert low < nearer_low < 0.2 < nearer_high < high


def test_pooling_sums_counts_before_dividing():
    cards = [Scorecard.of(["a"] * 9, "a " * 9, 0, None, None), Scorecard.of(["a"], "b", 0, None, None)]
    assert Scorecard.pooled(cards).scores["wer"] == 0.1


def test_ids_stay_text_in_spreadsheets(tmp_path):
    write_csv(tmp_path / "a.csv", {"=SUM(A1)": {"default": {"wer": 0.5}}})
    assert tmp_path.joinpath("a.csv").read_text("utf-8-sig").splitlines()[1].startswith("'=SUM(A1),default,0.5,")


@st.composite
def turns(draw):
    """Up to three speakers, who may overlap each other but not themselves."""
    edges = (sorted(draw(st.sets(st.integers(0, 60), max_size=6))) for _ in "abc")
    return [
        Turn(a / 2, b / 2, name)
        for name, e in zip("abc", edges, strict=True)
        for a, b in zip(e[::2], e[1::2], strict=False)
    ]


@given(turns(), turns())
def test_der_agrees_with_pyannote(reference, hypothesis):
    def annotation(found):
        result = Annotation()
        for turn in found:
            result[Segment(turn.start, turn.end), turn.speaker] = turn.speaker
        return result

    arguments = {
        "reference": annotation(reference),
        "hypothesis": annotation(hypothesis),
        "uem": Timeline([Segment(0, 31)]),
        "detailed": True,
    }
    ours, theirs = speaker_errors(reference, hypothesis), DiarizationErrorRate(collar=0.5)(**arguments)
    expected = [theirs[name] for name in ("total", "missed detection", "false alarm", "confusion")]
    assert [ours.speaker_time, ours.missed, ours.false_alarm, ours.confusion] == pytest.approx(expected)
    detection = DetectionErrorRate(collar=0.5)(**arguments)
    assert ours.detection_errors == pytest.approx(detection["miss"] + detection["false alarm"])
