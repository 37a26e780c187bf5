"""The repairs of the first pass: splicing in skipped words, punctuation, and the stored encodings."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.recognition.whisper.encodings import read_encoding, write_encoding
from pipeline.recognition.whisper.hypotheses import (
    Hypothesis,
    WindowAudio,
    comparison_key,
    decode_and_align,
    without_closing,
)
from pipeline.recognition.whisper.model import AlignedWord
from pipeline.recognition.whisper.punctuation import punctuate, with_punctuation_of
from pipeline.recognition.whisper.recovery import Excerpt, excerpts_of, splice_excerpt
from tests.helpers import clip

TEXT = "We saw the poem. Then Milton left for Italy."


@pytest.mark.parametrize(
    ("words", "heard", "expected"),
    [
        (
            range(4, 7),
            "which mourns a friend. Then Milton left",
            "poem which mourns a friend. Then Milton",
        ),
        # Both edges take in a word too many.
        (
            range(4, 7),
            "poem. It mourns a friend. Then Miltin left fur",
            "the poem. It mourns a friend. Then Milton left for",
        ),
        (range(4, 7), "It mourns a friend.", "the poem. It mourns a friend. Then Milton left for"),
        (range(9, 9), "in the next spring.", "left for Italy in the next spring."),
        (range(3), "Good morning to all. We saw the", f"Good morning to all. {TEXT}"),
        (range(4, 7), "um, then Milton left", TEXT),  # A hesitation is no loss.
    ],
)
def test_recovered_words_are_spliced_in_and_no_word_is_lost_or_repeated(words, heard, expected):
    result = splice_excerpt(TEXT.split(), Excerpt(0, words, range(0)), heard.split())
    assert expected in " ".join(result)
    assert all(
        list(map(comparison_key, result)).count(word) == 1 for word in ("saw", "poem", "milton", "left", "italy")
    )


@given(st.lists(st.sampled_from([30, 30, 30, 30, 400]), max_size=40), st.sampled_from([0, 300]))
def test_excerpts_cover_every_long_word_and_share_no_words(lengths, unwritten):
    edges = np.cumsum([0, *lengths]).tolist()
    words = [AlignedWord("word", start, end, end, 0) for start, end in pairwise(edges)]
    frames = edges[-1] + unwritten + 1
    excerpts = excerpts_of(Hypothesis(WindowAudio(b"", np.zeros(frames), np.ones(frames, bool), None), words), 0)
    used = [number for excerpt in excerpts for number in excerpt.words]
    assert used == sorted(set(used))
    assert {number for number, length in enumerate(lengths) if length == 400} <= set(used)
    assert not unwritten or excerpts[-1].frames.stop == frames


@pytest.mark.parametrize(
    ("text", "other", "expected"),
    [
        ("so i use debos it works", "So, I use Debos. It works.", "So, I use Debos. It works."),
        ("we use debos it works", "We use the boss. It works.", "We use debos. It works."),
        ("it has 1.5 in its name", "It has 15 in it's name.", "It has 1.5 in its name."),
        ("um it works um we are done", "It works. We are done.", "um it works. Um we are done."),
        ("so some cars i think run debian", "So Some Cars, I think, run Debian.", "So some cars, I think, run Debian."),
        ("in QEMU, it runs", "in Qemu it runs.", "in QEMU, it runs."),
    ],
)
def test_only_capitals_and_punctuation_are_taken_from_the_other_reading(text, other, expected):
    assert " ".join(with_punctuation_of(text.split(), other.split())) == expected


WORDS = st.lists(st.sampled_from(["a", "A", "the", "The,", "end", "end.", "it's", "its", "—", "1.5", "?"]), max_size=12)


@given(WORDS, WORDS)
def test_punctuation_never_changes_a_word(text, other):
    assert list(map(comparison_key, with_punctuation_of(text, other))) == list(map(comparison_key, text))


def test_a_window_with_no_punctuation_gets_it_back(whisper):
    samples = clip(0, 3)[0].tobytes()
    encoded = whisper.encode(samples)
    (words,) = decode_and_align(whisper, [encoded], [len(samples) // 320])
    plain = [AlignedWord(without_closing(w.text).lower(), w.start, w.letters_end, w.end, w.log_prob) for w in words]
    (repaired,) = punctuate(whisper, [Hypothesis(WindowAudio(samples, None, None, encoded), plain)])
    assert "John Milton" in " ".join(repaired.texts)
    assert sum(text.endswith(".") for text in repaired.texts) >= 2
    assert [(comparison_key(word.text), word.start) for word in repaired.words] == [
        (comparison_key(w.text), w.start) for w in words
    ]


def test_an_encoding_is_stored_closely_in_under_four_bits_a_distinct_number(tmp_path):
    rng = np.random.default_rng(0)
    spreads = rng.uniform(0.1, 20, 384)
    distinct = rng.normal(3, spreads, (750, 384))
    distinct[:, 0] = 7  # A channel that never changes has no spread to divide by.
    encoded = np.repeat(distinct, 2, axis=0)[None].astype(np.float16)
    write_encoding(path := tmp_path / "window.npz", encoded)
    assert (np.abs(read_encoding(path) - encoded) < 0.2 * spreads).all()
    assert path.stat().st_size < distinct.size / 2
