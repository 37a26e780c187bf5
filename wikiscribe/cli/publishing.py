"""Commands that take a course from its transcripts to its students."""

import argparse
import json
import logging
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.errors import InputError
from pipeline.machine import shell_words
from pipeline.progress import show_progress
from pipeline.transcript import clock
from wikiscribe.cli.arguments import AddCommand, add_settings, positive, pronouncer_of, settings_of

if TYPE_CHECKING:
    from pipeline.web.access import Login

_THREADS, _CONNECTIONS = 8, 800


def register(add: AddCommand) -> None:
    command = add(check)
    command.add_argument("out", type=Path, help="the results of a run, or one lecture's folder")
    command.add_argument("--json", action="store_true", help="as JSON, with times in seconds")
    command.add_argument("--limit", type=positive, default=20, metavar="N", help="how many lines (default: 20)")

    command = add(publish)
    command.add_argument("out", type=Path, help="the results of a run, or one lecture's folder")
    command.add_argument("site", type=Path, help="the folder for the site, which is made or updated")

    command = add(withdraw)
    command.add_argument("out", type=Path, help="the results of a run")
    command.add_argument("id", help="the lecture, as its folder is named")
    command.add_argument("--undo", action="store_true", help="bring it back")

    command = add(serve)
    command.add_argument("out", type=Path, nargs="+", help="the results of a run, or of several courses")
    command.add_argument("--host", default="127.0.0.1", help="the address to listen on (default: this machine only)")
    command.add_argument("--port", type=int, default=8000, help="the port to listen on (default: %(default)s)")
    command.add_argument("--allow-host", action="append", default=[], metavar="NAME", help="a name that visitors use")
    command.add_argument("--read-only", action="store_true", help="refuse all changes, for publishing")
    command.add_argument(
        "--allow-embed", action="append", default=[], metavar="ORIGIN", help="a site that may show lectures in a frame"
    )
    command.add_argument("--user-header", metavar="NAME", help="the header in which a log-in proxy names the visitor")
    command.add_argument(
        "--editor", action="extend", nargs="+", default=[], metavar="USER", help="who may edit; all others only read"
    )
    command.add_argument(
        "--proxy", action="append", default=[], metavar="ADDRESS", help="where that proxy is (default: this machine)"
    )
    add_settings(command)


def check(arguments: argparse.Namespace) -> int:
    """List the lines that are most worth hearing again."""
    from pipeline.review.checking import errors_left, lines_to_check

    show_progress()
    lines = lines_to_check(arguments.out)
    if arguments.json:
        print(json.dumps([asdict(line) for line in lines[: arguments.limit]], indent=1))
        return 0
    for line in lines[: arguments.limit]:
        print(f"{line.expected_errors:4.1f}  {line.lecture}  {clock(line.start)}  {line.text}", flush=True)
    print(
        f"The first column is a line's likely errors. {len(lines):,} lines are unchecked, with about "
        f"{errors_left(lines):,} errors.\nTo hear and correct them: wikiscribe serve {shell_words(arguments.out)}"
        if lines
        else "No line is left to check.",
        file=sys.stderr,
    )
    return 0


def publish(arguments: argparse.Namespace) -> int:
    """Write a static site for students, with captions, transcripts and search."""
    from pipeline.web.site import publish_site

    show_progress()
    count = publish_site(arguments.out, arguments.site)
    print(f"Published {count:,} lecture{'s' * (count != 1)}. Open {arguments.site / 'index.html'}, or host its folder.")
    return 0


def withdraw(arguments: argparse.Namespace) -> int:
    """Take a lecture out of every page, search and site. Its files stay."""
    from pipeline.correction.withdrawn import read_withdrawn, set_withdrawn
    from pipeline.results.folder import all_lecture_folders, no_lectures
    from pipeline.web.site import update_sites

    show_progress()
    if not (folders := all_lecture_folders(arguments.out.resolve())):
        raise no_lectures(arguments.out)
    home, name, names = folders[0].parent, arguments.id, [folder.name for folder in folders]
    if name not in {*names, *read_withdrawn(home)}:
        raise InputError(f"{arguments.out} has no lecture {name!r}. Use one of: {', '.join(names[:30])}.")
    set_withdrawn(home, name, not arguments.undo)
    print(f"{name} is back." if arguments.undo else f"{name} is withdrawn. Its files stay, and --undo brings it back.")
    for site in update_sites(home, name):
        print(f"Updated the site in {site}. If you host a copy of it, upload it again.")
    return 0


def _login(arguments: argparse.Namespace) -> "Login | None":
    from pipeline.web.access import Login

    if not (arguments.user_header or arguments.editor or arguments.proxy):
        return None
    if not (arguments.user_header and arguments.editor):
        raise InputError("A log-in needs both --user-header and --editor. If nobody is to edit, use --read-only.")
    if arguments.read_only:
        raise InputError("With --read-only nobody can edit. Leave out either it or --editor.")
    return Login(arguments.user_header, arguments.editor, arguments.proxy or Login.proxies)


def serve(arguments: argparse.Namespace) -> int:
    """Browse, search, check and correct the lectures in a web page."""
    import waitress

    from pipeline.web.access import LOOPBACK
    from pipeline.web.server import create_app

    login, hosts = _login(arguments), [arguments.host, *arguments.allow_host]
    access = {"read_only": arguments.read_only, "hosts": hosts, "embedders": arguments.allow_embed, "login": login}
    app = create_app(arguments.out, pronouncer_of(arguments), settings_of(arguments).cache_folder(), **access)
    limits = {"threads": _THREADS, "connection_limit": _CONNECTIONS, "asyncore_use_poll": True}
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # It would warn of each request that has to wait.
    try:
        if not 0 <= arguments.port < 1 << 16:
            raise ValueError("ports run from 0 to 65535")
        server = waitress.create_server(app, host=arguments.host, port=arguments.port, **limits)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot listen on {arguments.host}, port {arguments.port} ({error}). Choose another --port or --host."
        ) from error
    if (arguments.host not in LOOPBACK or arguments.allow_host) and not (arguments.read_only or login):
        print("There is no login: whoever reaches this address can edit. Consider --read-only.", file=sys.stderr)
    host = f"[{arguments.host}]" if ":" in arguments.host else arguments.host
    address = f"http://{host}:{getattr(server, 'effective_port', arguments.port)}/"
    print(f"Serving {', '.join(map(str, arguments.out))} at {address}", flush=True)
    server.run()
    return 0
