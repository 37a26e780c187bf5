"""The files of a published site, and withdrawing a lecture."""

import errno
import os
import shutil
from pathlib import Path

import av
import numpy as np
import pytest

from pipeline.errors import InputError
from pipeline.progress import log
from pipeline.storage.files import file_digest
from pipeline.web.server import create_app
from pipeline.web.site import publish_site
from tests.editing import check_all, edit
from tests.helpers import RATE, encode, lecture_in, main, transcript_of, wikiscribe
from wikiscribe import search

SOUND = np.random.default_rng(0).normal(0, 2000, 3 * RATE)


@pytest.fixture
def out(tmp_path):
    recorded(tmp_path / "Poetry", "one", "Today we read a secret elegy.")
    recorded(tmp_path / "Poetry", "two", "Apollo keeps the laurel.")
    return tmp_path / "Poetry"


def recorded(out, name, text, media=None, **about):
    """A finished lecture of three seconds, with a recording of its own."""
    media = media or encode(out.parent / f"{name}.m4a", np.roll(SOUND, len(text)), "aac")
    return lecture_in(out, name, transcript_of(text), media, recording=file_digest(media, out), duration=3.0, **about)


def media_on(site):
    (path,) = site.glob("lectures/one/media-*")
    return path


@pytest.fixture
def notes(caplog):
    log.addHandler(caplog.handler)
    yield caplog
    log.removeHandler(caplog.handler)


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_site_holds_no_path_and_nothing_that_was_edited_away(out, tmp_path):
    edit(recorded(out, "one", "We read a secret elegy."), 0, "We read Lycidas.", by="ann.lee")
    wikiscribe("publish", out, tmp_path / "site")
    files = contents(tmp_path / "site")
    assert b"Lycidas" in files["lectures/one/transcript.vtt"]
    assert b"<h1>Poetry</h1>" in files["index.html"]
    for private in (str(tmp_path), "data/lycidas", "secret", "ann.lee"):
        assert not [name for name, content in files.items() if private.encode() in content], private


def test_a_site_is_updated_in_place_and_keeps_other_files(out, tmp_path):
    publish_site(out, site := tmp_path / "site")
    (site / "lectures/two/handout.txt").write_text("mine")
    (media,) = site.glob("lectures/one/media-*")
    before = media.stat().st_ino
    (out / "two/lecture.json").unlink()
    publish_site(out, site)
    assert contents(site / "lectures/two") == {"handout.txt": b"mine"}
    assert media.stat().st_ino == before


def test_a_folder_that_is_not_the_sites_is_left_as_it_is(out, tmp_path):
    (site := tmp_path / "www").mkdir()
    (site / "index.html").write_text("my home page")
    recorded(tmp_path / "Physics", "force", "Force is mass.")
    publish_site(tmp_path / "Physics", tmp_path / "physics-site")
    before = {folder: contents(folder) for folder in (site, tmp_path / "physics-site")}
    refused = {site: "not written by Wikiscribe", tmp_path / "physics-site": "another course"}
    for folder, cause in (refused | dict.fromkeys((out, tmp_path, out / "one/x"), "the results themselves")).items():
        with pytest.raises(InputError, match=cause):
            publish_site(out, folder)
    assert before == {folder: contents(folder) for folder in before}


def test_a_withdrawn_lecture_leaves_every_page_search_and_site_and_comes_back(out, tmp_path, capsys):
    publish_site(out, site := tmp_path / "site")
    client, whole, kept = create_app(out, dict).test_client(), contents(site).keys(), contents(out / "two")
    recorded(out, "unreviewed", "Not for students yet.")
    assert main(["withdraw", str(out), "two"]) == 0
    assert not [name for name, content in contents(site).items() if "two" in name or b"laurel" in content]
    assert not (site / "lectures/two").exists()
    assert {client.get(f"/lectures/two{path}").status_code for path in ("", "/media", "/transcript.vtt")} == {404}
    assert "lectures/two" not in client.get("/").text
    assert search(out, "laurel") == search(out / "two", "laurel") == []
    assert contents(out / "two") == kept
    assert main(["withdraw", str(out), "two", "--undo"]) == 0
    assert contents(site).keys() == whole
    assert client.get("/lectures/two").status_code == 200
    assert main(["withdraw", str(out), "three"]) != 0
    assert "Use one of: one, two" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("name", "sound", "picture", "published"),
    [
        ("a.mp4", "aac", "libx264", {"aac", "h264"}),
        ("a.mov", "pcm_s16le", "libx264", {"aac", "h264"}),
        ("a.webm", "libopus", "libvpx", {"opus", "vp8"}),
        ("a.mp3", "mp3", None, {"mp3float"}),
        ("a.avi", "mp2", "mpeg4", {"aac"}),
        ("a.wav", "pcm_s16le", None, {"aac"}),
    ],
)
def test_any_recording_is_published_in_a_form_that_browsers_play(tmp_path, name, sound, picture, published):
    media = encode(tmp_path / name, SOUND, sound, video=picture)
    recorded(tmp_path / "out", "one", "Hello.", media, has_video=bool(picture))
    publish_site(tmp_path / "out", tmp_path / "site")
    with av.open(str(next(tmp_path.glob("site/lectures/one/media-*")))) as playable:
        assert {stream.codec_context.name for stream in playable.streams} == published
        assert playable.duration / av.time_base == pytest.approx(3, abs=0.3)
        assert sum(1 for _ in playable.decode(*playable.streams.video or playable.streams.audio)) >= 6
    assert ("<video" in (tmp_path / "site/lectures/one/index.html").read_text()) == (len(published) == 2)


def video(path, widths=(64,), pixels="yuv420p"):
    """An MP4 with tags, with its index at its end, and with a picture track of each width."""
    with av.open(str(path), "w") as output:
        output.metadata.update(location="+48.8577+002.2950/", comment="/home/ann/private")
        pictures = [output.add_stream("libx264", 2, width=width, height=48, pix_fmt=pixels) for width in widths]
        sound = output.add_stream("aac", RATE, layout="mono")
        sound.metadata["handler_name"] = "Ann's phone"
        for stream in pictures:
            frame = av.VideoFrame.from_ndarray(np.zeros((48, stream.width, 3), np.uint8))
            for frame.pts in range(6):
                output.mux(stream.encode(frame))
            output.mux(stream.encode(None))
        frame = av.AudioFrame.from_ndarray(SOUND[None].astype(np.int16), "s16", "mono")
        frame.sample_rate = RATE
        output.mux([*sound.encode(frame), *sound.encode(None)])
    return path


def test_published_media_has_no_tags_starts_at_once_and_shows_the_track_with_the_slides(tmp_path):
    media, private = video(tmp_path / "a.mp4", (96, 64)), (b"loci", b"/home/ann", b"Ann's phone")
    lecture = recorded(tmp_path / "out", "one", "Hello.", media, has_video=True)
    (lecture.path / "slides.json").write_text('{"version": 1, "slides": [], "track": 1}')
    publish_site(tmp_path / "out", tmp_path / "site")
    original, published = media.read_bytes(), media_on(tmp_path / "site").read_bytes()
    assert [(tag in original, tag in published) for tag in private] == [(True, False)] * 3
    assert [data.index(b"moov") < data.index(b"mdat") for data in (original, published)] == [False, True]
    with av.open(str(media_on(tmp_path / "site"))) as playable:
        assert [stream.width for stream in playable.streams.video] == [64]


@pytest.mark.parametrize("pixels", ["yuv420p10le", "yuv444p"])
def test_a_picture_that_not_all_browsers_play_is_left_out_with_a_note_each_time(tmp_path, notes, pixels):
    recorded(tmp_path / "out", "one", "Hello.", video(tmp_path / "a.mp4", pixels=pixels), has_video=True)
    for cause in (pixels, "its format"):
        notes.clear()
        publish_site(tmp_path / "out", tmp_path / "site")
        assert media_on(tmp_path / "site").suffix == ".m4a"
        assert "browsers cannot play the picture of one" in notes.text
        assert cause in notes.text
    assert "picture is left out" in (tmp_path / "site/lectures/one/index.html").read_text()


@pytest.mark.parametrize("is_trimmed", [True, False])
def test_another_recording_is_never_published_and_the_right_one_is_once_it_is_back(out, tmp_path, notes, is_trimmed):
    site, original = tmp_path / "site", (tmp_path / "one.m4a").rename(tmp_path / "original.m4a")
    if is_trimmed:
        encode(tmp_path / "one.m4a", SOUND[:RATE], "aac")
    publish_site(out, site)
    assert not list(site.glob("lectures/one/media-*"))
    assert ("was replaced after" if is_trimmed else "no longer where it was") in notes.text
    original.replace(tmp_path / "one.m4a")
    publish_site(out, site)
    with av.open(str(media_on(site))) as playable:
        assert playable.duration / av.time_base == pytest.approx(3, abs=0.1)


def test_lectures_can_be_held_back_and_a_withdrawal_keeps_the_options(out, tmp_path):
    def files():
        return {name.removeprefix("lectures/") for name in contents(site) if "media-" in name or ".html" in name}

    site, _ = tmp_path / "site", recorded(out, "silent", "")
    check_all(recorded(out, "checked", "All is right."))
    assert main(["publish", str(out), str(site), "--no-media"]) == 0
    assert files() == {"index.html", "one/index.html", "two/index.html", "checked/index.html"}
    assert main(["publish", str(out), str(site), "--no-media", "--checked-only"]) == 0
    assert main(["withdraw", str(out), "two"]) == 0
    assert files() == {"index.html", "checked/index.html"}


def test_what_a_person_changed_or_copied_on_a_site_is_kept_outside_it(out, tmp_path):
    publish_site(out, site := tmp_path / "site")
    (site / "lectures/two/index.html").write_text("laurel, by hand")
    (site / "lectures/two/index.html~").write_text("laurel, in a backup")
    (site / "index.yours.html").write_text("laurel, as an earlier release kept it")
    shutil.copytree(site / "lectures", site / ".partial-left/lectures")
    (site / "about.html").write_text("mine")
    assert main(["withdraw", str(out), "two"]) == 0
    assert not [name for name, content in contents(site).items() if "two" in name or b"laurel" in content]
    kept = contents(out / "corrections/course/kept-from-sites/site")
    assert kept.keys() == {"lectures/two/index.html", "lectures/two/index.html~", "index.yours.html"}
    assert kept["lectures/two/index.html"] == b"laurel, by hand"
    assert (site / "about.html").read_text() == "mine"


def test_a_copy_of_a_course_owns_no_site_and_a_moved_course_keeps_its_own(out, tmp_path, notes):
    publish_site(out, site := tmp_path / "site")
    before, copy = contents(site), shutil.copytree(out, tmp_path / "trial/Poetry")
    assert main(["withdraw", str(copy), "two"]) == 0
    publish_site(copy, tmp_path / "trial/site")
    assert contents(site) == before
    assert "is a copy of" in notes.text
    assert main(["withdraw", str(out), "one"]) == 0
    with pytest.raises(InputError, match="withdrawals or redactions that this copy of it lacks"):
        publish_site(copy, site)
    assert main(["withdraw", str(out.rename(tmp_path / "Verse")), "two"]) == 0
    assert not (site / "lectures").exists()


def test_a_withdrawn_lecture_leaves_a_site_that_cannot_be_rebuilt(out, tmp_path):
    publish_site(out, site := tmp_path / "site")
    (out / "one/transcript.json").write_text("damaged" * 500)
    assert main(["withdraw", str(out), "two"]) != 0
    assert not [name for name, content in contents(site).items() if "two" in name or b"laurel" in content]


def test_a_lecture_whose_results_are_damaged_can_be_withdrawn(out, tmp_path):
    publish_site(out, site := tmp_path / "site")
    (out / "two/lecture.json").write_text("{")
    assert main(["withdraw", str(out), "two"]) == 0
    assert [folder.name for folder in (site / "lectures").iterdir()] == ["one"]


def test_a_site_can_be_on_another_file_system(out, tmp_path, monkeypatch):
    def replace(source, target):
        if source.is_relative_to(out) != target.is_relative_to(out):
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        os.replace(source, target)

    publish_site(out, tmp_path / "near")
    monkeypatch.setattr(Path, "replace", replace)
    publish_site(out, tmp_path / "far")
    assert contents(tmp_path / "far") == contents(tmp_path / "near")
