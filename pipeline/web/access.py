"""Who may reach the server, who may edit, and which sites may frame it."""

import ipaddress
import re
import secrets
from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import urlsplit

import flask

from pipeline.errors import InputError

LOOPBACK = ("localhost", "127.0.0.1", "::1")
_POLICY = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors {}"
_ORIGIN = re.compile(r"https?://(?:\*\.)?[a-z0-9-]+(?:\.[a-z0-9-]+)*(?::\d{1,5})?", re.ASCII)
_HEADER_NAME = re.compile(r"[A-Za-z][A-Za-z0-9-]*")


@dataclass(frozen=True)
class Login:
    """A proxy in front has logged the visitor in, and names them in a header."""

    header: str
    editors: Collection[str]
    proxies: Collection[str] = ("127.0.0.1", "::1")  # Addresses, or networks such as 10.0.0.0/24.

    def __post_init__(self) -> None:
        if not _HEADER_NAME.fullmatch(self.header):  # The server drops any header that has an underscore.
            raise InputError(f"{self.header!r} cannot be a header's name. Use letters and hyphens: X-Remote-User.")
        for proxy in self.proxies:
            try:
                ipaddress.ip_network(proxy)
            except ValueError as error:
                raise InputError(f"{proxy!r} is not an IP address. Give --proxy one such as 10.0.0.5.") from error

    def user_of(self, request: flask.Request) -> str | None:
        """Anyone else could write the header themselves."""
        try:
            sender = ipaddress.ip_address(request.remote_addr or "")
        except ValueError:
            return None
        sender = getattr(sender, "ipv4_mapped", None) or sender
        if not any(sender in ipaddress.ip_network(proxy) for proxy in self.proxies):
            return None
        return request.headers.get(self.header, "").encode("latin-1").decode(errors="replace").strip() or None


def checked_origin(text: str) -> str:
    if not _ORIGIN.fullmatch(origin := text.lower().removesuffix("/")):
        raise InputError(f"{text!r} is not an origin. Give --allow-embed one such as https://moodle.example.edu.")
    return origin


@dataclass(frozen=True)
class Access:
    read_only: bool = False
    hosts: Collection[str] = ()  # Beside those of loopback.
    embedders: Collection[str] = ()  # Origins.
    login: Login | None = None

    def guard(self, app: flask.Flask) -> None:
        """Each request gets `g.user` and `g.may_edit`."""
        hosts = {*LOOPBACK, *(host.lower().strip("[]") for host in self.hosts)}
        policy = _POLICY.format(" ".join(map(checked_origin, self.embedders)) or "'none'")

        @app.before_request
        def check_the_visitor() -> None:
            request = flask.request
            flask.g.user = self.login.user_of(request) if self.login else None
            flask.g.may_edit = not self.read_only and (not self.login or flask.g.user in self.login.editors)
            # Another name for this address is how a web page would reach a server on loopback.
            if _split(f"//{request.host}")[0] not in hosts:
                flask.abort(403, "This host name is not allowed. Start the server with --allow-host NAME.")
            if request.origin is not None and _split(request.origin)[1] != request.host.lower():
                flask.abort(403, "Requests from other sites are refused.")

        @app.after_request
        def add_headers(response: flask.Response) -> flask.Response:
            styles = f"; style-src 'self' 'nonce-{flask.g.style_nonce}'" if "style_nonce" in flask.g else ""
            response.headers["Content-Security-Policy"] = policy + styles
            response.headers["X-Content-Type-Options"] = "nosniff"
            response.headers["Cross-Origin-Resource-Policy"] = "same-origin"
            response.headers["Cache-Control"] = "no-cache, private" if self.login else "no-cache"
            return response


def style_nonce() -> str:
    """Return a secret with which the page that is being made may add a style sheet, as the waveform's library does."""
    return flask.g.setdefault("style_nonce", secrets.token_urlsafe(16))


def require_editor() -> None:
    if not flask.g.may_edit:
        flask.abort(403, "Only the course's editors can do that." if flask.g.user else "This site is read-only.")


def _split(address: str) -> tuple[str | None, str]:
    try:
        parts = urlsplit(address)
        return parts.hostname, parts.netloc.lower()
    except ValueError:
        return None, ""
