"""The Flask application of `wikiscribe serve`: its pages, media and downloads. The JSON routes are in blueprints."""

import mimetypes
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import flask
from werkzeug.exceptions import HTTPException
from werkzeug.middleware.dispatcher import DispatcherMiddleware

from pipeline.errors import WikiscribeError
from pipeline.language.codes import UNDETERMINED
from pipeline.language.phones import Pronounce
from pipeline.results.overview import overview
from pipeline.review.status import course_status
from pipeline.search.course import CourseSearcher
from pipeline.storage.media_names import MEDIA_SUFFIXES
from pipeline.web import api, editor_api, review, student_media
from pipeline.web.access import Access, require_editor, style_nonce
from pipeline.web.catalogue import Catalogue
from pipeline.web.handover import export_content
from pipeline.web.pages import FILTERS
from pipeline.web.searching import OpenSearcher, answer

_MAX_REQUEST_BYTES = 1 << 20
_DOWNLOAD_TYPES = {"txt": "text/plain", "vtt": "text/vtt", "srt": "application/x-subrip", "json": "application/json"}
_DOWNLOAD_TYPES["docx"] = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"
# On Windows, Python takes MIME types from the registry, which may give a script the type "text/plain". Browsers then
# refuse to run the script.
_STATIC_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def create_app(
    out: Path | Sequence[Path], pronounce: Pronounce, cache: Path | None = None, **access: Any
) -> flask.Flask:
    """Return an application that serves one course at /, or several under /courses/NAME.

    `cache` is the folder with the embedding models for search, and `access` has the fields of `Access`.
    """
    outs = [out] if isinstance(out, Path) else dict.fromkeys(path.resolve() for path in out)
    catalogues, searcher_of = list(map(Catalogue, outs)), partial(CourseSearcher, pronounce=pronounce, cache=cache)
    if len(catalogues) == 1:
        return _course_app(catalogues[0], pronounce, searcher_of, Access(**access))
    return _courses_app(_by_address(catalogues), pronounce, searcher_of, Access(**access))


def _by_address(catalogues: Sequence[Catalogue]) -> dict[str, Catalogue]:
    """Return the courses by their addresses, /courses/NAME. A repeated name gets a number."""
    named: dict[str, Catalogue] = {}
    for catalogue in catalogues:
        name = re.sub(r"[^a-z0-9]+", "-", UNDETERMINED.romanised(catalogue.name).lower()).strip("-") or "course"
        numbered = (f"{name}-{number}" for number in range(2, len(catalogues) + 1))
        addresses = (f"/courses/{candidate}" for candidate in (name, *numbered))
        named[next(address for address in addresses if address not in named)] = catalogue
    return named


def _courses_app(
    courses: dict[str, Catalogue], pronounce: Pronounce, searcher_of: OpenSearcher, access: Access
) -> flask.Flask:
    """Return the application that lists and searches several courses, and mounts each course's application."""
    app = _guarded_app(access)
    app.jinja_env.globals |= {"course": "Courses", "is_overview": True}

    @app.get("/")
    def course_page() -> tuple[str, int]:
        search = answer({address: course.out for address, course in courses.items()}, searcher_of)
        places = [
            (
                hit,
                f"{lecture.title} · {courses[address].name}",
                f"{address}/lectures/{quote(lecture.id)}",
                lecture.language,
            )
            for address, hit in search.hits
            if (lecture := courses[address].lecture(hit.lecture))
        ]
        return flask.render_template("courses.html", courses=courses, found=search, places=places), search.status

    mounted = {address: _course_app(course, pronounce, searcher_of, access) for address, course in courses.items()}
    for course_app in mounted.values():
        course_app.jinja_env.globals["has_overview"] = True
    app.wsgi_app = DispatcherMiddleware(app.wsgi_app, dict(mounted))  # type: ignore[method-assign]
    return app


def _course_app(catalogue: Catalogue, pronounce: Pronounce, searcher_of: OpenSearcher, access: Access) -> flask.Flask:
    """Return the application for one course."""
    app = _guarded_app(access)
    app.context_processor(lambda: {"course": catalogue.name})
    app.teardown_request(api.leave_language)
    app.register_blueprint(api.blueprint(catalogue))
    app.register_blueprint(editor_api.blueprint(catalogue, pronounce))
    if not access.read_only:
        app.register_blueprint(review.blueprint(catalogue, pronounce))

    @app.get("/")
    def course_page() -> tuple[str, int]:
        search = answer({"": catalogue.out}, searcher_of)
        lectures = {lecture.id: lecture for lecture in catalogue.lectures()}
        places = [
            (hit, lecture.title, flask.url_for("lecture_page", name=lecture.id), lecture.language)
            for _, hit in search.hits
            if (lecture := lectures.get(hit.lecture))
        ]
        listed = [] if places else list(lectures.values())
        overviews = {lecture.id: overview(lecture) for lecture in listed}
        statuses = course_status(catalogue.out) if flask.g.may_edit and not search.query else []
        content = {"lectures": listed, "overviews": overviews, "statuses": {row.id: row for row in statuses}}
        return flask.render_template("course.html", found=search, places=places, **content), search.status

    @app.get("/lectures/<name>")
    def lecture_page(name: str) -> str:
        view = catalogue.view(lecture := api.lecture_or_404(catalogue, name))
        sources = [flask.url_for("media", name=name, kind=kind) for kind in ("media", "sound")]
        search = answer({"": lecture.path}, searcher_of)
        aids = catalogue.study_aids(lecture)
        return flask.render_template("served_lecture.html", view=view, sources=sources, found=search, **aids)

    @app.get("/lectures/<name>/check")
    def check_page(name: str) -> str:
        require_editor()
        return flask.render_template("check.html", lecture=api.lecture_or_404(catalogue, name))

    @app.get("/lectures/<name>/<any(media, sound):kind>")
    def media(name: str, kind: str) -> flask.Response:
        path = student_media.file_to_serve(api.lecture_or_404(catalogue, name), kind)
        if not path or path.suffix.lower() not in (*MEDIA_SUFFIXES, ".media"):
            flask.abort(404, "The recording is no longer where it was.")
        return flask.send_file(path, mimetypes.guess_type(path.name)[0] or "application/octet-stream")

    @app.get("/lectures/<name>/transcript.<any(txt, vtt, srt, json, docx):kind>")
    def download(name: str, kind: str) -> flask.Response:
        lecture = api.lecture_or_404(catalogue, name)
        content = export_content(catalogue, lecture, kind) if kind == "docx" else catalogue.view(lecture).download(kind)
        return flask.Response(content, mimetype=_DOWNLOAD_TYPES[kind])

    @app.get("/lectures/<name>/<path:filename>")
    def picture(name: str, filename: str) -> flask.Response:
        view = catalogue.view(api.lecture_or_404(catalogue, name))
        if filename not in (slide.image for slide in view.slides):
            flask.abort(404, "There is no such page.")
        return flask.send_file(view.lecture.path / filename, "image/jpeg")

    return app


def _guarded_app(access: Access) -> flask.Flask:
    """Return an application with no routes yet, but with access checks, a limit on request size, and error pages."""
    for suffix, kind in _STATIC_TYPES.items():
        mimetypes.add_type(kind, suffix)
    app = flask.Flask(__name__)
    app.config["MAX_CONTENT_LENGTH"] = _MAX_REQUEST_BYTES
    app.jinja_options = {"trim_blocks": True, "lstrip_blocks": True}
    app.jinja_env.filters |= FILTERS
    app.context_processor(lambda: {"may_edit": flask.g.get("may_edit")})
    app.jinja_env.globals["style_nonce"] = style_nonce
    access.guard(app)

    @app.errorhandler(HTTPException)
    @app.errorhandler(WikiscribeError)
    @app.errorhandler(OSError)
    def failed(error: Exception) -> tuple[flask.Response | str, int]:
        if isinstance(error, HTTPException):
            message, status = error.description, error.code or 500
        else:
            app.logger.error("%s", error)
            # The cause names paths on the server, which visitors should not see.
            message, status = str(error) if flask.g.may_edit else "The results cannot be read.", 500
        if flask.request.path.startswith(api.PREFIX):
            return flask.jsonify(error=message), status
        return flask.render_template("error.html", message=message), status

    return app
