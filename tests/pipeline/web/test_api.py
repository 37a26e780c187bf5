"""What the server's JSON routes and the report tell of a lecture's edits, without a browser."""

from pipeline.correction.redactions import Redaction, changing_redactions
from pipeline.recognition.subtitles import CaptionLimits
from pipeline.results.rendering import changing_corrections
from pipeline.web.report import CueFaults, LectureResult, write_lecture_report
from pipeline.web.server import create_app
from tests.editing import edit
from tests.helpers import lecture_in, transcript_of

LINES = "We read an elegy by Milton.", "Priscilla has a question about that."


def test_readers_get_no_weight_for_a_phrase_that_was_redacted(tmp_path):
    lecture = lecture_in(tmp_path, "one", transcript_of(*LINES))
    with changing_corrections(lecture) as edits:
        edits.phrases = {"elegy": 5, "priscilla": 0}
    with changing_redactions(tmp_path) as redactions:
        redactions.append(Redaction("one", None, 3, 3.5))
    weights = [
        create_app(tmp_path, lambda _: {}, read_only=read_only).test_client().get("/_api/one").json["weights"]
        for read_only in (False, True)
    ]
    assert weights == [{"elegy": 5, "priscilla": 0}, {"elegy": 5}]


def test_the_report_lists_the_cues_that_break_a_limit(tmp_path):
    lecture = lecture_in(tmp_path, "one", transcript_of(*LINES))
    edit(lecture, 1, start=3.0, end=3.5)
    faults = CueFaults.of(lecture.captions().shown, CaptionLimits(reading_speed=15))
    write_lecture_report(tmp_path, LectureResult("one", "One", "whisper", {}, language=lecture.language), faults)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Too fast: over 15 characters a second.</b> 1 cue, at 0:03." in report
    assert "Too short: under 1 s.</b> 1 cue, at 0:03." in report and "Too long" not in report
