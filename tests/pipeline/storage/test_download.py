from http.server import BaseHTTPRequestHandler

import pytest

from pipeline.errors import SourceError
from pipeline.storage import download as downloads
from tests.helpers import serving

BODY = bytes(range(256)) * 2000


def handler(asked, cut_after, tag='"v1"'):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if self.path == "/lecture-6":
                self.send_response(200)
                self.send_header("Content-Type", "text/html")
                self.end_headers()
                return self.wfile.write(
                    b'<a href="a.mov">video</a> <a href="a.mp3">audio</a> <a href="/a.mp3">again</a>'
                )
            if self.path != "/a.mp3":
                return self.send_error(404)
            resumes = self.headers["If-Range"] == tag
            start = int(self.headers["Range"][6:-1]) if resumes else 0
            asked.append(start)
            self.send_response(206 if resumes else 200)
            self.send_header("ETag", tag)
            self.send_header("Content-Length", len(BODY) - start)
            if resumes:
                self.send_header("Content-Range", f"bytes {start}-{len(BODY) - 1}/{len(BODY)}")
            self.end_headers()
            self.wfile.write(BODY[start : start + cut_after])

    return Handler


def test_a_broken_connection_resumes(tmp_path):
    with serving(handler(asked := [], 200_000)) as address:
        downloads.download(f"{address}/a.mp3", tmp_path / "partial", tmp_path / "whole")
    assert (tmp_path / "whole").read_bytes() == BODY
    assert len(asked) == 3
    assert asked == sorted(set(asked))


@pytest.mark.parametrize(("tag", "start"), [('"v1"', 1000), ('"v2"', 0)])
def test_a_later_run_resumes_only_the_same_file(tmp_path, tag, start):
    (tmp_path / "partial").write_bytes(BODY[:1000])
    (tmp_path / "partial.validator").write_text('"v1"')
    with serving(handler(asked := [], len(BODY), tag)) as address:
        downloads.download(f"{address}/a.mp3", tmp_path / "partial", tmp_path / "whole")
    assert ((tmp_path / "whole").read_bytes(), asked) == (BODY, [start])


def test_a_page_leads_to_its_recording(tmp_path):
    with serving(handler([], len(BODY))) as address:
        downloads.download(f"{address}/lecture-6", tmp_path / "partial", tmp_path / "whole")
    assert (tmp_path / "whole").read_bytes() == BODY


def test_a_missing_file_is_named(tmp_path):
    with serving(handler([], 0)) as address, pytest.raises(SourceError, match=r"b\.mp3 could not be downloaded \(404"):
        downloads.download(f"{address}/b.mp3", tmp_path / "partial", tmp_path / "whole")
