"""The first pass outside English: no spaces, a second language, and the wrong script."""

import shutil
import subprocess

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipeline.audio.conversion import convert
from pipeline.audio.media import duration, read_samples
from pipeline.audio.pauses import Piece, active_frames, find_pieces, recording_levels
from pipeline.language.codes import language_of
from pipeline.language.current import language, using
from pipeline.language.scripts import Scripts
from pipeline.recognition.untranscribed import untranscribed
from pipeline.recognition.whisper import unspaced
from pipeline.recognition.whisper.first_pass import FirstPass
from pipeline.recognition.whisper.model import DecodingMode, Whisper
from pipeline.recognition.whisper.windows import windows
from pipeline.transcript import Segment, Transcript, Word
from tests.checkpoints import TINY
from tests.helpers import RATE, clip, require, write_wav

PAUSE = np.zeros(RATE // 2)


def said(voice, text, folder):
    require(shutil.which("espeak-ng"), "espeak-ng")
    subprocess.run(["espeak-ng", "-v", voice, "-s", "140", "-w", folder / "voice.wav", text], check=True)
    convert(folder / "voice.wav", wav := folder / "converted.wav", False, None)
    return np.frombuffer(read_samples(wav, 0, duration(wav)), "<i2")


class Lapsing(Whisper):
    """The real model, but `lapse` spoils the first text that it writes."""

    def __init__(self, lapse):
        super().__init__(TINY)
        self.lapses = [lapse]

    def decode(self, windows, mode=DecodingMode.USUAL):
        texts = super().decode(windows, mode)
        return list(map(self.lapses.pop(), texts)) if self.lapses else texts

    def languages(self, encoded):
        """Every voice of eSpeak sounds rather English to it, so any doubt goes to the lecture's language."""
        found = super().languages(encoded)
        return found if found.get("en", 0) > 0.9 else {language().code: 1}


def transcribed(code, samples, folder, lapse):
    wav = write_wav(folder / "talk.wav", samples)
    with using(language_of(code)):
        first_pass = FirstPass(Lapsing(lapse), wav, None)
        found = windows(find_pieces(wav, 25), active_frames(recording_levels(wav)))
        return first_pass.transcribe(found, folder, "windows"), first_pass.foreign_speech


def test_each_language_of_a_window_is_decoded_as_itself(tmp_path):
    german = said("de", "Guten Morgen, meine Damen und Herren. Heute sprechen wir über die Geschichte.", tmp_path)
    english = clip(1, 2)[0]
    samples = np.concatenate([german, PAUSE, english])
    text, (foreign,) = transcribed("de", samples, tmp_path, lambda words: words[:12])
    assert "Guten Morgen" in text.text and "body was never found" in text.text
    assert (foreign.code, foreign.is_decoded) == ("en", True)
    assert foreign.start == pytest.approx(len(german) / RATE, abs=0.6)


def test_the_lost_end_of_a_text_without_spaces_is_decoded_again(tmp_path):
    # Whisper writes English speech in English even then, and eSpeak's Chinese is beyond the smallest model.
    wav = write_wav(tmp_path / "talk.wav", clip(1, 2)[0])
    with using(language_of("zh")):
        whisper = Lapsing(lambda words: words[:4]).in_language("en")
        whisper.languages = lambda _: {"zh": 1}
        first_pass = FirstPass(whisper, wav, None, "Latn")
        text = first_pass.transcribe(windows(find_pieces(wav, 25), active_frames(recording_levels(wav))), tmp_path, "")
    assert "body was never found" in "".join(word.word for word in text.segments[0].words)


def test_text_in_another_script_is_decoded_again(tmp_path):
    bulgarian = said("bg", "Добър ден на всички.", tmp_path)
    text, foreign = transcribed("bg", bulgarian, tmp_path, lambda _: "Dobar den na vsichki.".split())
    assert len(text.text.split()) > 1 and not Scripts(("Cyrl",)).foreign_letters(text.text) and not foreign


def test_windows_are_shorter_where_each_letter_costs_a_token():
    pieces = [Piece(start, start + 7) for start in range(0, 28, 7)]
    for code, count in (("de", 1), ("hi", 2), ("th", 2)):
        with using(language_of(code)):
            assert len(windows(pieces, np.ones(2800, bool))) == count


@pytest.mark.parametrize(
    ("pieces", "words"),
    [
        ("我|們|,|好|。", "我|們,|好。"),
        ("用| Py|thon|3|.|5|寫", "用| Python3.5|寫"),
        ("說|「|好|」|。", "說|「好」。"),
        ("เ|ร|ื่|อง", "เรื่|อง"),
        ("好|\ufffd|的", "好|的"),
    ],
)
def test_tokens_stay_with_what_they_belong_to(pieces, words):
    assert unspaced.as_words(pieces.split("|")) == words.split("|")


@given(st.lists(st.sampled_from(["好", "、", "。", " a", "b", "1", ".", "「", " ", "เ", "ื"]), max_size=12))
def test_no_character_is_lost_between_tokens_and_lines(pieces):
    words = tuple(Word(text, n, n + 1, 1) for n, text in enumerate(unspaced.as_words(pieces)))
    lines = unspaced.as_lines(unspaced.as_phrases(Transcript.of([Segment(0, 12, words)])))
    plain = str.maketrans(".", "。", " \n")
    assert lines.text.translate(plain) == "".join(pieces).translate(plain)


def test_a_line_is_a_sentence_of_phrases():
    timed = [("主人", 0), ("に、", 0.3), ("甘い。", 0.6), ("好", 0.9), ("的", 1.6), ("話,", 1.9), ("對", 3.0)]
    window = Segment(0, 4, tuple(Word(text, start, start + 0.3, 1) for text, start in timed))
    lines = unspaced.as_lines(unspaced.as_phrases(Transcript.of([window]))).segments
    assert [[word.word for word in line.words] for line in lines] == [["主人に、", "甘い。"], ["好", "的話，"], ["對"]]


@pytest.mark.parametrize(
    ("words", "missing"),
    [
        ([("one", 0, 1), ("two", 2.5, 3), ("three", 3, 4)], []),
        ([("one", 0, 1)], [(1.01, 4.0)]),
        ([("one", 3.5, 4)], [(0.0, 3.5)]),
        ([("one", 0, 4)], [(0.0, 2.55)]),  # No word takes so long.
        ([("阿姆斯特丹等城市車站排隊", 0, 4)], []),
    ],
)
def test_speech_that_is_left_with_no_text_is_found(words, missing):
    text = Transcript.of([Segment(0, 9, tuple(Word(*word, 1) for word in words))])
    assert untranscribed(text, np.arange(900) < 400) == missing
