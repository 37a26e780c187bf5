"""One server for students and staff, behind a real nginx that logs them in."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from pipeline.storage.tsv import read_tsv
from pipeline.web.access import Login
from pipeline.web.server import create_app
from tests.editing import request_for
from tests.helpers import BIN, free_port, lecture_in, listening, main, require, transcript_of

LINES = [f"This is line number {number} here." for number in range(12)]
NGINX = """
daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path f; uwsgi_temp_path u; scgi_temp_path s;
    server {{
        listen 127.0.0.1:{outer};
        auth_basic "Lectures"; auth_basic_user_file users;
        location / {{
            proxy_pass http://127.0.0.1:{inner};
            proxy_set_header Host $http_host;
            proxy_set_header X-Remote-User $remote_user;
        }}
    }}
}}
"""


@pytest.fixture
def lecture(tmp_path):
    return lecture_in(tmp_path / "out", "one", transcript_of(*LINES))


def edit(cue, text):
    return request_for({"id": cue.id, "revision": cue.revision}, text)


def test_fifty_readers_and_two_editors_lose_no_edit(lecture, tmp_path):
    require(nginx := shutil.which("nginx") or shutil.which("/usr/sbin/nginx"), "nginx-light")
    outer, inner, cues = free_port(), free_port(), lecture.captions().cues
    (tmp_path / "nginx.conf").write_text(NGINX.format(outer=outer, inner=inner))
    (tmp_path / "users").write_text("".join(f"{user}:{{PLAIN}}pass\n" for user in ("ann", "bob", "student")))
    login = "--user-header", "X-Remote-User", "--editor", "ann", "bob"
    with (
        listening([BIN / "wikiscribe", "serve", tmp_path / "out", "--port", inner, *login], inner),
        listening([nginx, "-p", tmp_path, "-c", "nginx.conf"], outer) as address,
        ThreadPoolExecutor(52) as pool,
    ):

        def ask(user, method, path, **options):
            return requests.request(method, address + path, auth=(user, "pass"), timeout=120, **options)

        def read(_):
            page, captions = (ask("student", "GET", f"/lectures/one{path}") for path in ("", "/transcript.vtt"))
            forged = ask("student", "PUT", "/_api/one/cues", json=edit(cues[0], "x"), headers={"X-Remote-User": "ann"})
            return page.status_code, "Edit the cue" in page.text, captions.text[:6], forged.status_code

        def write(user, first):
            own = (edit(cues[number], f"Line {number} by {user}.") for number in range(first, len(LINES), 2))
            return {
                ask(user, "PUT", "/_api/one/cues", json=one, headers={"Origin": address}).status_code for one in own
            }

        writing = pool.map(write, ("ann", "bob"), (0, 1))
        assert set(pool.map(read, range(50))) == {(200, False, "WEBVTT", 403)}
        assert list(writing) == [{200}, {200}]
        assert [ask(user, "GET", "/terms").status_code for user in ("student", "ann")] == [403, 200]
    users = ["ann", "bob"] * 6
    assert [cue.by for cue in lecture.edits().cues] == users
    written = (lecture.path / "transcript.txt").read_text().splitlines()
    assert written == [f"Line {number} by {user}." for number, user in enumerate(users)]
    assert sorted(row[1] for row in read_tsv(tmp_path / "out/corrections/course/history.tsv")) == sorted(users)


@pytest.mark.parametrize(("sender", "status"), [("10.0.0.5", 200), ("10.0.0.6", 403), ("127.0.0.1", 403)])
def test_the_header_is_believed_only_from_the_proxy(lecture, sender, status):
    client = create_app(lecture.path, dict, login=Login("X-User", ["ann"], ["10.0.0.5"])).test_client()
    request = {
        "json": edit(lecture.captions().cues[0], "New."),
        "headers": {"X-User": "ann"},
        "environ_base": {"REMOTE_ADDR": sender},
    }
    assert client.put("/_api/one/cues", **request).status_code == status


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--editor ann", "needs both"),
        ("--user-header X-User --editor ann --read-only", "nobody can edit"),
        ("--user-header REMOTE_USER --editor ann", "letters and hyphens"),
        ("--user-header X-User --editor ann --proxy gateway", "not an IP address"),
        ("--allow-embed https://a.example;script-src", "not an origin"),
    ],
)
def test_options_that_cannot_work_are_refused(lecture, capsys, options, cause):
    assert main(["serve", str(lecture.path), *options.split()]) != 0
    assert cause in capsys.readouterr().err
