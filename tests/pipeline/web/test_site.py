"""The files of a published site, and withdrawing a lecture."""

import av
import numpy as np
import pytest

from pipeline.errors import InputError
from pipeline.review.decisions import save_line
from pipeline.web.server import create_app
from pipeline.web.site import publish_site
from tests.helpers import RATE, encode, lecture_in, transcript_of, wikiscribe
from wikiscribe import search
from wikiscribe.cli import main

SOUND = np.random.default_rng(0).normal(0, 2000, 3 * RATE)


@pytest.fixture
def out(tmp_path):
    lecture_in(tmp_path / "Poetry", "one", transcript_of("Today we read a secret elegy."))
    lecture_in(tmp_path / "Poetry", "two", transcript_of("Apollo keeps the laurel."))
    return tmp_path / "Poetry"


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_site_holds_no_path_and_nothing_that_was_edited_away(out, tmp_path):
    save_line(
        lecture_in(out, "one", transcript_of("We read a secret elegy.")),
        0,
        "We read a secret elegy.",
        "We read Lycidas.",
        by="ann.lee",
    )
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
    lecture_in(tmp_path / "Physics", "one", transcript_of("Force is mass."))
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
    lecture_in(out, "unreviewed", transcript_of("Not for students yet."))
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
        ("a.avi", "mp2", "mpeg4", {"aac"}),
        ("a.wav", "pcm_s16le", None, {"aac"}),
    ],
)
def test_any_recording_is_published_in_a_form_that_browsers_play(tmp_path, name, sound, picture, published):
    media = encode(tmp_path / name, SOUND, sound, video=picture)
    lecture_in(tmp_path / "out", "one", transcript_of("Hello."), media, has_video=bool(picture))
    publish_site(tmp_path / "out", tmp_path / "site")
    with av.open(str(next(tmp_path.glob("site/lectures/one/media-*")))) as playable:
        assert {stream.codec_context.name for stream in playable.streams} == published
        assert playable.duration / av.time_base == pytest.approx(3, abs=0.3)
        assert sum(1 for _ in playable.decode(*playable.streams.video or playable.streams.audio)) >= 6
    assert ("<video" in (tmp_path / "site/lectures/one/index.html").read_text()) == ("h264" in published)
