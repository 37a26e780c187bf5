"""Withdrawals, redactions, sites, exports and the record of runs, as this release first stored them."""

import shutil
from pathlib import Path

import pytest

from pipeline.correction.redactions import Stretch, read_redactions, stretches_of
from pipeline.correction.withdrawn import withdrawn_recordings
from pipeline.results.manifest import Manifest
from pipeline.results.sites import read_sites
from pipeline.review.status import course_status
from pipeline.web.handover import update_exports
from pipeline.web.removal import redact
from tests.helpers import lecture_in, transcript_of


@pytest.fixture
def lecture(tmp_path):
    out = shutil.copytree(Path(__file__).parent / "stored/removals-1", tmp_path / "out")
    lecture = lecture_in(
        out, "tides", transcript_of("Tides follow Zorblat and the moon."), recording="d6d77617a1628ce3"
    )
    ours = dict.fromkeys((path.name for path in lecture.path.glob("*.*") if path.is_file()), "")
    Manifest(None, ours).write(lecture.path / ".written/transcripts.json")
    return lecture


def test_the_lists_open_whole(lecture):
    out = lecture.path.parent
    assert withdrawn_recordings(out) == {"week-2": "5d41402abc4b2a76"}
    assert (stretches_of(lecture.path), read_redactions(out)[0].by) == ((Stretch(1, 2.5),), "ann")
    site = read_sites(out)[Path("/srv/www/oceans")]
    assert (site.lectures, site.no_media, list(site.published)) == (["tides", "week-2"], True, ["tides"])
    finished, failed = course_status(out)
    assert (finished.last_run, len(finished.warnings)) == ("2026-09-08T02:05:00+00:00", 1)
    assert (failed.title, failed.state) == ("Currents", "failed")


def test_an_export_is_still_ours_and_a_redaction_can_still_be_undone(lecture):
    update_exports(out := lecture.path.parent)
    (exported,) = (out / "export").glob("*.vtt")
    assert "[removed]" in exported.read_text()
    redact(lecture, 0, 3, undo=True)
    assert (lecture.path / "summary.txt").read_text() == "Tides follow Zorblat and the moon.\n"
    assert "Zorblat" in exported.read_text()
