from dataclasses import replace

import pytest

from pipeline.recognition.quality import estimated_wer, warning
from pipeline.transcript import Transcript
from tests.helpers import transcript_of


def transcript_with(unsure, count):
    (line,) = transcript_of("word " * count).segments
    words = tuple(replace(word, confidence=0.5 if n < unsure else 0.98) for n, word in enumerate(line.words))
    return Transcript((replace(line, words=words),))


@pytest.mark.parametrize("engine", ["pocketsphinx", "whisper"])
def test_the_estimate_rises_with_doubt(engine):
    low, middle, high = (estimated_wer(transcript_with(unsure, 40), engine) for unsure in (4, 24, 40))
    assert 0 <= low < 0.1 < middle < 0.7 < high <= 1


def test_too_few_words_and_captions_have_no_estimate():
    assert estimated_wer(transcript_with(3, 29), "whisper") is None
    assert estimated_wer(transcript_with(3, 40), "captions") is None


@pytest.mark.parametrize(
    ("engine", "unsure", "count", "expected"),
    [
        ("pocketsphinx", 80, 100, "spontaneous speech. Use --engine whisper, or make a --profile"),
        ("pocketsphinx", 90, 100, "does not sound like English"),
        ("pocketsphinx", 13, 15, "does not sound like English"),
        ("whisper", 50, 100, "larger --whisper-model"),
    ],
)
def test_a_poor_transcript_is_warned_of_with_its_remedy(engine, unsure, count, expected):
    assert expected in warning(transcript_with(unsure, count), engine, has_profile=False)


@pytest.mark.parametrize(
    ("engine", "unsure", "count"),
    [
        ("pocketsphinx", 50, 100),
        ("pocketsphinx", 10, 15),
        ("pocketsphinx", 5, 5),
        ("whisper", 30, 100),
        ("captions", 40, 40),
    ],
)
def test_a_good_transcript_or_a_few_words_get_no_warning(engine, unsure, count):
    assert warning(transcript_with(unsure, count), engine, has_profile=False) is None


def test_a_user_of_a_profile_is_not_told_to_make_one():
    assert "--profile" not in warning(transcript_with(80, 100), "pocketsphinx", has_profile=True)
