"""Finding and reading slides in real video files, with the real OCR."""

import os
import signal
from fractions import Fraction

import av
import numpy as np
import pytest
from PIL import Image
from pptx import Presentation

from pipeline.errors import InputError
from pipeline.formats import notes
from pipeline.formats.notes import Notes
from pipeline.lexicon.user_terms import collect_user_terms
from pipeline.slides import ocr, reading
from pipeline.slides.deck import matched
from pipeline.slides.frames import Sampler
from pipeline.slides.reading import read_video
from pipeline.slides.scenes import Scene
from pipeline.slides.shown_text import Shown
from pipeline.slides.slide import Slide
from pipeline.slides.trust import trusted_text
from tests.pictures import SIZE, shown, slide_picture, with_camera, with_pointer, write_video

BULLETS = "A shepherd mourns his friend", "Models: Theocritus and Virgil"
FIRST, SECOND = slide_picture("Pastoral elegy", *BULLETS), slide_picture("The laurel", "Sacred to Apollo at Delphi")
HEAD = [with_camera(Image.new("RGB", SIZE, "teal"), number, (200, 60, 440, 360)) for number in range(40)]


@pytest.fixture(scope="module", autouse=True)
def loaded_once():
    """Each video is read in a forked process, which then need not load the models."""
    ocr.read_lines(np.array(FIRST))


def slides_of(tmp_path, *tracks):
    return read_video(write_video(tmp_path / "talk.mp4", *tracks), len(tracks[0]) / 4, tmp_path)


def test_a_build_up_a_pointer_a_fade_a_corner_camera_and_a_talking_head_make_no_slide(tmp_path):
    built = [frame for count in range(3) for frame in shown(slide_picture("Pastoral elegy", *BULLETS[:count]), 4)]
    fade = [Image.blend(FIRST, SECOND, share) for share in (0.2, 0.4, 0.6, 0.8)]
    pictures = [*built, *(with_pointer(FIRST, number) for number in range(16)), *fade, *shown(SECOND, 7)]
    found = slides_of(tmp_path, [*(with_camera(own, number) for number, own in enumerate(pictures)), *HEAD])
    assert [slide.title for slide in found.slides] == ["Pastoral elegy", "The laurel"]
    assert [time for slide in found.slides for time in (slide.start, slide.end)] == pytest.approx(
        [0, 17, 17, 24], abs=1
    )
    assert found.slides[0].text.splitlines() == ["Pastoral elegy", *BULLETS]
    assert "Theocritus" in found.agreed
    assert [Image.open(path).size for path in sorted(tmp_path.glob("*.jpg"))] == [SIZE, SIZE]


def test_words_that_are_replaced_on_a_slide_stay_in_its_text(tmp_path):
    states = [slide_picture("Pastoral elegy", *BULLETS, f"A plant: {word}") for word in ("myrtle", "ivy", "laurel")]
    (slide,) = slides_of(tmp_path, [frame for state in states for frame in shown(state, 2)]).slides
    assert sorted(slide.text.splitlines()[3:]) == ["A plant: ivy", "A plant: laurel", "A plant: myrtle"]
    pages = [f"Pastoral elegy\n{BULLETS[0]}\n{BULLETS[1]}\nA plant: {word}" for word in ("myrtle", "ivy", "oak")]
    assert sorted(matched(slide, pages).text.splitlines()[3:]) == ["A plant: ivy", "A plant: myrtle"]


@pytest.mark.parametrize("is_mirrored", [False, True])
@pytest.mark.parametrize("degrees", [0, 90, 180, 270])
def test_a_frame_is_turned_and_stretched_as_a_player_shows_it(tmp_path, degrees, is_mirrored):
    stored = np.kron(np.random.default_rng(0).integers(0, 255, (3, 4), np.uint8), np.ones((16, 16), np.uint8))
    with av.open(str(path := tmp_path / "phone.mp4"), "w") as output:
        stream = output.add_stream("libx264", 4, {"crf": "0"}, width=64, height=48)
        stream.codec_context.sample_aspect_ratio = Fraction(3, 2)
        stream.set_display_rotation(degrees, hflip=is_mirrored)
        output.mux([*stream.encode(av.VideoFrame.from_ndarray(stored, "gray")), *stream.encode(None)])
    expected = np.rot90(np.array(Image.fromarray(stored).resize((96, 48))), degrees // 90)
    expected = expected[:, ::-1] if is_mirrored else expected
    with av.open(str(path)) as container:
        (sample,) = Sampler(container.streams.video[0]).samples(0.5)
        assert np.abs(sample.picture.at_most(640, "gray").astype(int) - expected).mean() < 5
        assert np.abs(sample.grey - np.array(Image.fromarray(expected).resize((320, 180)))).mean() < 5


def test_of_two_tracks_the_one_with_the_slides_is_read(tmp_path):
    found = slides_of(tmp_path, HEAD[:12], shown(SECOND, 3))
    assert (found.track, [slide.title for slide in found.slides]) == (1, ["The laurel"])


def test_a_camera_that_never_rests_still_gives_its_slides(tmp_path):
    pictures = [*shown(FIRST, 35), *shown(SECOND, 30)]
    shaken = [own.rotate(0, translate=(7 * number % 11, 5 * number % 9)) for number, own in enumerate(pictures)]
    assert [slide.title for slide in slides_of(tmp_path, shaken).slides] == ["Pastoral elegy", "The laurel"]


def test_no_more_pictures_are_read_than_the_limit():
    cuts = (Scene(start, start + 2, None, False, (None,) * 3) for start in range(0, 3600, 2))
    assert sum(1 + len(scene.other_views) for scene in reading._within_limit(cuts, "")) == pytest.approx(
        60 * 8 + 30, abs=1
    )


def test_a_damaged_picture_costs_slides_and_says_so(tmp_path):
    data = bytearray((video := write_video(tmp_path / "talk.mp4", [*shown(FIRST, 4), *HEAD])).read_bytes())
    data[len(data) // 2 : len(data) // 2 + 20_000] = b"\xff" * 20_000
    video.write_bytes(data)
    found = read_video(video, 14, tmp_path)
    assert found.slides[0].title == "Pastoral elegy"
    assert "could not all be read (it is damaged at 0:" in found.notes[0]


def test_a_decoder_that_crashes_costs_only_the_slides(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "scenes", lambda _: os.kill(os.getpid(), signal.SIGKILL))
    assert "its decoder crashed" in slides_of(tmp_path, shown(FIRST, 1)).notes[0]


@pytest.mark.parametrize("word", ["Varience", "recieve", "jumpe", "labele", "contextvector", "pavent's", "hous", "x1"])
def test_a_misprint_is_dropped_even_where_frames_and_wikipedia_agree(word):
    assert trusted_text(f"the {word} here", {word}, {word.lower()}).split() == ["the", "here"]


@pytest.mark.parametrize("word", ["heapify", "GloVe", "Word2Vec", "OHLC", "Arpabet", "grapheme", "Vulkan", "Haivision"])
def test_a_rare_term_needs_two_frames_or_wikipedia(word):
    assert trusted_text(word, {word}, ()) == trusted_text(word, (), {word.lower()}) == word


def test_a_word_that_was_read_once_and_that_nobody_knows_is_dropped():
    assert trusted_text("sibliry argmaxw Haivision", (), ()).split() == []


def test_capitals_of_a_title_say_nothing_of_a_words_case():
    text = trusted_text("TOKENIZATION\nTF-IDF AND GloVe WITH NLTK", {"TOKENIZATION", "NLTK", "IDF", "GloVe"}, ())
    terms = {term.spelling: term.case_is_known for term in collect_user_terms([], "", "", [], text)}
    assert terms == {"Tokenization": False, "TF-IDF": True, "GloVe": True, "NLTK": True}


def test_the_decks_own_text_replaces_what_was_read_but_never_its_speaker_notes(tmp_path):
    deck = Presentation()
    for title, body in (("Pastoral élegy", "Models: Theocritus and Virgil"), ("Exam", "On Friday")):
        page = deck.slides.add_slide(deck.slide_layouts[1])
        page.shapes.title.text, page.placeholders[1].text = title, body
        page.notes_slide.notes_text_frame.text = "Private"
    deck.save(path := tmp_path / "deck.pptx")
    (found := Shown(())).add_notes(path, Notes.read(path))
    read = Slide(0, 9, "Pastora1 elegy", "Pastora1 elegy\nModels: Theocntus and Virgil", "")
    found.add_video([read, other := Slide(9, 20, "The laurel", "The laurel", "")], ())
    assert found.slides == [Slide(0, 9, "Pastoral élegy", "Pastoral élegy\nModels: Theocritus and Virgil", ""), other]


def test_a_scanned_pdf_is_read_or_else_the_extra_is_named(tmp_path, monkeypatch):
    FIRST.save(path := tmp_path / "scan.pdf")
    (found := Shown(())).add_notes(path, Notes.read(path))
    assert "Theocritus and Virgil" in found.trusted[0]
    assert found.warnings == []
    monkeypatch.setattr(notes, "has_ocr", lambda: False)
    with pytest.raises(InputError, match=r"only pictures on page 1.*\[slides\]"):
        Notes.read(path)
