from pipeline.lm.estimation import Corpus, estimate
from pipeline.recognition.readable import Readable
from pipeline.recognition.sphinx.punctuation import find_stops
from pipeline.transcript import Segment, Transcript, Word
from tests.helpers import transcript_of

HEARD = transcript_of("milton wrote it in sixteen thirty seven", "we use c plus plus", "and ext four ext four is fast")
WORDS = [word for line in HEARD.segments for word in line.words]
READABLE = Readable(
    {"milton": "Milton", "c plus plus": "C++", "ext four": "ext4"}, frozenset(WORDS[n].end for n in (6, 14, 18))
)


def test_sentences_names_and_digits_are_laid_over_the_lines():
    shown = READABLE.laid_over(HEARD.segments)
    assert [line.text for line in shown] == ["Milton wrote it in 1637.", "We use C++", "and ext4. ext4 is fast."]
    assert (shown[0].words[-1].start, shown[0].words[-1].end) == (WORDS[4].start, WORDS[6].end)


def test_it_is_stored_whole(tmp_path):
    READABLE.write(tmp_path / "readable.json")
    assert Readable.read(tmp_path / "readable.json") == READABLE


def spoken(text, speaker=None, start=0.0):
    """A bar is a pause of a second."""
    words = []
    for word in text.split():
        words += [] if word == "|" else [Word(word, start, round(start + 0.3, 2), 1)]
        start = round(start + (1 if word == "|" else 0.3), 2)
    return Segment(words[0].start, words[-1].end, tuple(words), speaker)


def with_stops(*lines):
    model = estimate(Corpus.of(["he wrote the poem", "it is about the sea", "he saw the sea", "it is the poem"] * 5))
    return [line.text for line in Readable({}, find_stops(Transcript(lines), model)).laid_over(lines)]


def test_a_stop_needs_a_pause_where_the_model_expects_an_end():
    assert with_stops(spoken("he wrote the poem | it is | about the sea")) == [
        "He wrote the poem. It is about the sea."
    ]


def test_a_new_speaker_starts_a_sentence():
    assert with_stops(spoken("he wrote the", "a"), spoken("poem", "b", 0.9)) == ["He wrote the.", "Poem."]
    assert with_stops() == []
    assert with_stops(spoken("unknown")) == ["Unknown."]
