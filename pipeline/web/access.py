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
_CONTENT_SECURITY_POLICY = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors {}"
_ORIGIN = re.compile(r"https?://(?:\*\.)?[a-z0-9-]+(?:\.[a-z0-9-]+)*(?::\d{1,5})?", re.ASCII)
_HEADER_NAME = re.compile(r"[A-Za-z][A-Za-z0-9-]*")


@dataclass(frozen=True)
class Login:
    """The settings for a reverse proxy that logs visitors in, and sends each one's user name in a request header."""

    header: str
    editors: Collection[str]  # The user names of the people who may edit.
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
        """Return the user that the header names, but only if a proxy sent it. Any other sender could forge it."""
        try:
            sender = ipaddress.ip_address(request.remote_addr or "")
        except ValueError:
            return None
        sender = getattr(sender, "ipv4_mapped", None) or sender
        if not any(sender in ipaddress.ip_network(proxy) for proxy in self.proxies):
            return None
        return request.headers.get(self.header, "").encode("latin-1").decode(errors="replace").strip() or None


def checked_origin(text: str) -> str:
    """Return an origin in lower case, or raise InputError if the text is not one."""
    if not _ORIGIN.fullmatch(origin := text.lower().removesuffix("/")):
        raise InputError(f"{text!r} is not an origin. Give --allow-embed one such as https://moodle.example.edu.")
    return origin


@dataclass(frozen=True)
class Access:
    """The server's access settings."""

    read_only: bool = False
    hosts: Collection[str] = ()  # The host names that are allowed besides those in LOOPBACK.
    embedders: Collection[str] = ()  # The origins that may show the pages in a frame.
    login: Login | None = None

    def guard(self, app: flask.Flask) -> None:
        """Make an application check each request, set `g.user` and `g.may_edit`, and add security headers."""
        hosts = {*LOOPBACK, *(host.lower().strip("[]") for host in self.hosts)}
        policy = _CONTENT_SECURITY_POLICY.format(" ".join(map(checked_origin, self.embedders)) or "'none'")

        @app.before_request
        def check_the_visitor() -> None:
            request = flask.request
            flask.g.user = self.login.user_of(request) if self.login else None
            flask.g.may_edit = not self.read_only and (not self.login or flask.g.user in self.login.editors)
            # This stops DNS rebinding, in which a web page reaches a server on loopback under the page's own name.
            if _host_and_netloc(f"//{request.host}")[0] not in hosts:
                flask.abort(403, "This host name is not allowed. Start the server with --allow-host NAME.")
            if request.origin is not None and _host_and_netloc(request.origin)[1] != request.host.lower():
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
    """Return the nonce with which the current page may add a style sheet, as the waveform's library does."""
    nonce: str = flask.g.setdefault("style_nonce", secrets.token_urlsafe(16))
    return nonce


def require_editor() -> None:
    """Answer with status 403 unless the visitor may edit."""
    if not flask.g.may_edit:
        flask.abort(403, "Only the course's editors can do that." if flask.g.user else "This site is read-only.")


def _host_and_netloc(address: str) -> tuple[str | None, str]:
    try:
        parts = urlsplit(address)
        return parts.hostname, parts.netloc.lower()
    except ValueError:
        return None, ""
