"""The lecture browser's pages, downloads and guards."""

import mimetypes
from collections.abc import Collection
from pathlib import Path
from urllib.parse import urlsplit

import flask
from werkzeug.exceptions import HTTPException

from pipeline.errors import InputError, WikiscribeError
from pipeline.lexicon.dictionary import Pronounce
from pipeline.media_names import MEDIA_SUFFIXES
from pipeline.rendering import render
from pipeline.search.course import searcher_for
from pipeline.transcript import Transcript, clock
from pipeline.web import api, review
from pipeline.web.catalogue import Catalogue

LOOPBACK = ("localhost", "127.0.0.1", "::1")
_HITS = 50
_MAX_REQUEST_BYTES = 1 << 20
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
_TYPES = {"txt": "text/plain", "vtt": "text/vtt", "srt": "application/x-subrip", "json": "application/json"}


def create_app(out: Path, pronounce: Pronounce, read_only: bool = False, hosts: Collection[str] = ()) -> flask.Flask:
    catalogue = Catalogue(out)
    app = flask.Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = _MAX_REQUEST_BYTES
    app.jinja_env.filters["clock"] = clock
    app.jinja_env.globals |= {"course": catalogue.out.name, "read_only": read_only}
    _guard(app, {*LOOPBACK, *(host.lower().strip("[]") for host in hosts)})
    app.register_blueprint(api.blueprint(catalogue, read_only))
    if not read_only:
        app.register_blueprint(review.blueprint(catalogue, pronounce))

    @app.get("/")
    def course_page() -> tuple[str, int]:
        query, hits, problem = flask.request.args.get("q", "").strip(), [], None
        try:
            hits = searcher_for(catalogue.out, pronounce).search(query, _HITS) if query else []
        except InputError as error:
            problem = str(error)
        lectures = {lecture.id: lecture for lecture in catalogue.lectures()}
        page = flask.render_template("course.html", lectures=lectures, query=query, hits=hits, problem=problem)
        return page, 400 if problem else 200

    @app.get("/lectures/<name>")
    def lecture_page(name: str) -> str:
        return flask.render_template("lecture.html", lecture=api.found(catalogue, name))

    @app.get("/lectures/<name>/<any(media, sound):kind>")
    def media(name: str, kind: str) -> flask.Response:
        lecture = api.found(catalogue, name)
        path = lecture.playable_sound() if kind == "sound" else lecture.media()
        if not path or path.suffix.lower() not in (*MEDIA_SUFFIXES, ".media"):
            flask.abort(404, "The recording is no longer where it was.")
        return flask.send_file(path, mimetypes.guess_type(path.name)[0] or "application/octet-stream")

    @app.get("/lectures/<name>/transcript.<any(txt, vtt, srt, json):kind>")
    def download(name: str, kind: str) -> flask.Response:
        lecture = api.found(catalogue, name)
        text = render(kind, lecture.transcript(), Transcript.of(lecture.shown()), lecture.given_captions())
        return flask.Response(text, mimetype=_TYPES[kind])

    @app.errorhandler(HTTPException)
    @app.errorhandler(WikiscribeError)
    @app.errorhandler(OSError)
    def failed(error: Exception) -> tuple[flask.Response | str, int]:
        if isinstance(error, HTTPException):
            message, status = error.description, error.code or 500
        else:
            app.logger.error("%s", error)
            # The cause names paths on the server, which a published site should not.
            message, status = "The results cannot be read." if read_only else str(error), 500
        if flask.request.path.startswith(api.PREFIX):
            return flask.jsonify(error=message), status
        return flask.render_template("error.html", message=message), status

    return app


def _guard(app: flask.Flask, hosts: Collection[str]) -> None:
    @app.before_request
    def check_host_and_origin() -> None:
        request = flask.request
        # Another name for this address is how a web page would reach a server on loopback.
        if _split(f"//{request.host}")[0] not in hosts:
            flask.abort(403, "This host name is not allowed. Start the server with --allow-host NAME.")
        if request.origin is not None and _split(request.origin)[1] != request.host.lower():
            flask.abort(403, "Requests from other sites are refused.")

    @app.after_request
    def add_headers(response: flask.Response) -> flask.Response:
        response.headers["Content-Security-Policy"] = _POLICY
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
        response.headers["Cache-Control"] = "no-cache"
        return response


def _split(address: str) -> tuple[str | None, str]:
    try:
        parts = urlsplit(address)
        return parts.hostname, parts.netloc.lower()
    except ValueError:
        return None, ""
