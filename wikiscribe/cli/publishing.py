"""The commands that take a course to its students: check, status, publish, withdraw, redact and serve.

Each command's docstring is its help text.
"""

import argparse
import json
import logging
import re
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

_THREADS, _CONNECTIONS = 8, 800  # The server's worker threads, and the most connections that it keeps open.
_QUOTED_WORDS = 6  # `redact` prints this many words from each end of what it removed.
_MAX_ID_COLUMN_WIDTH = 40  # Characters, in `status`. A longer id makes only its own row wider.


def register(add: AddCommand) -> None:
    command = add(check)
    command.add_argument("out", type=Path, help="the results of a run, or one lecture's folder")
    command.add_argument("--json", action="store_true", help="as JSON, with times in seconds")
    command.add_argument("--limit", type=positive, default=20, metavar="N", help="how many lines (default: 20)")

    command = add(status)
    command.add_argument("out", type=Path, help="the results of a run, or one lecture's folder")
    command.add_argument("--json", action="store_true", help="every field of each lecture, as JSON")

    command = add(publish)
    command.add_argument("out", type=Path, help="the results of a run, or one lecture's folder")
    command.add_argument("site", type=Path, help="the folder for the site, which is made or updated")
    command.add_argument("--no-media", action="store_true", help="leave out the recordings")
    command.add_argument("--checked-only", action="store_true", help="hold back lectures that are not fully checked")

    command = add(withdraw)
    command.add_argument("out", type=Path, help="the results of a run")
    command.add_argument("id", help="the lecture, as its folder is named")
    command.add_argument("--undo", action="store_true", help="bring it back")

    command = add(redact)
    command.add_argument("out", type=Path, help="the results of a run")
    command.add_argument("id", help="the lecture, as its folder is named")
    for option, name in (("--from", "start"), ("--to", "end")):
        meaning = f"the stretch's {name}, as 12:30, 1:02:03.5 or seconds"
        command.add_argument(option, dest=name, type=_seconds, required=True, metavar="T", help=meaning)
    command.add_argument("--undo", action="store_true", help="restore what is redacted in that stretch")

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


def _seconds(text: str) -> float:
    """Parse a time such as 12:30, 1:02:03.5 or 750 into seconds."""
    if not re.fullmatch(r"\d{1,6}(:[0-5]?\d){0,2}([.,]\d{1,9})?", text.strip(), re.ASCII):
        raise argparse.ArgumentTypeError(f"{text!r} is not a time such as 12:30, 1:02:03.5 or 750")
    parts = text.strip().replace(",", ".").split(":")
    return round(sum(float(part) * 60**place for place, part in enumerate(reversed(parts))), 3)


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


def status(arguments: argparse.Namespace) -> int:
    """Show each lecture's state, and what needs a person."""
    from pipeline.results.folder import no_lectures
    from pipeline.review.status import course_status

    show_progress()
    if not (statuses := course_status(arguments.out.resolve())):
        raise no_lectures(arguments.out)
    if arguments.json:
        print(json.dumps([asdict(row) for row in statuses], indent=1))
        return 0
    width = min(max(len(row.id) for row in statuses), _MAX_ID_COLUMN_WIDTH)
    for row in statuses:
        print(f"{row.id:<{width}}  {row.state:<9}  {row.title}{f' ({row.date})' if row.date else ''}")
        print(*(f"    {line}" for line in (*row.reasons, row.history)), sep="\n")
    # A note that many lectures share, such as one on the Wikipedia source, is shown once.
    by_note: dict[str, list[str]] = {}
    for row in statuses:
        for note in row.other_warnings:
            by_note.setdefault(note, []).append(row.id)
    for note, names in by_note.items():
        print(f"\nNote on {'every lecture' if len(names) == len(statuses) > 1 else ', '.join(names)}: {note}")
    return 0


def publish(arguments: argparse.Namespace) -> int:
    """Write a static site for students, with captions, transcripts and search."""
    from pipeline.web.site import publish_site

    show_progress()
    count = publish_site(arguments.out, arguments.site, arguments.no_media, arguments.checked_only)
    print(f"Published {count:,} lecture{'s' * (count != 1)}. Open {arguments.site / 'index.html'}, or host its folder.")
    return 0


def withdraw(arguments: argparse.Namespace) -> int:
    """Take a lecture out of every page, search and site. Its files stay."""
    from pipeline.web import removal

    show_progress()
    home, name = _lecture_named(arguments, may_lack_folder=True)
    sites = removal.withdraw(home, name, arguments.undo)
    print(f"{name} is back." if arguments.undo else f"{name} is withdrawn. Its files stay, and --undo brings it back.")
    return _list_updated(sites)


def redact(arguments: argparse.Namespace) -> int:
    """Take a stretch of a lecture out of all that students can reach. The recording itself is not changed."""
    from pipeline.correction.redactions import is_word_redacted, stretches_of
    from pipeline.results.folder import LectureFolder
    from pipeline.web import removal

    show_progress()
    home, name = _lecture_named(arguments)
    lecture = LectureFolder.open(home / name)
    words_before = [word for segment in lecture.transcript().segments for word in segment.words]
    sites = removal.redact(lecture, arguments.start, arguments.end, arguments.undo)
    if not arguments.undo:
        stretches = stretches_of(lecture.path)
        print(_removal_summary([word.word for word in words_before if is_word_redacted(stretches, word)]))
    listed = ", ".join(map(str, stretches_of(home / name)))
    print(
        f"Redacted in {name}: {listed}. --undo restores a stretch." if listed else f"Nothing in {name} is redacted now."
    )
    return _list_updated(sites)


def _removal_summary(words: list[str]) -> str:
    """Return a line that quotes the first and last removed words, so that a mistyped time is noticed."""
    if not words:
        return "No more words were removed, since the transcript has none in that stretch."
    is_long = len(words) > 2 * _QUOTED_WORDS
    quoted = [*words[:_QUOTED_WORDS], "...", *words[-_QUOTED_WORDS:]] if is_long else words
    return f"Removed {len(words):,} word{'s' * (len(words) != 1)}: {' '.join(quoted)}"


def _lecture_named(arguments: argparse.Namespace, may_lack_folder: bool = False) -> tuple[Path, str]:
    """Return the course's folder and the id of the lecture that a command names.

    With `may_lack_folder`, a lecture whose folder is gone is accepted if it is withdrawn or on a published site.
    """
    from pipeline.correction.withdrawn import read_withdrawn
    from pipeline.results.folder import all_lecture_folders, no_lectures
    from pipeline.results.sites import read_sites

    if not (folders := all_lecture_folders(arguments.out.resolve())):
        raise no_lectures(arguments.out)
    home, names = folders[0].parent, [folder.name for folder in folders]
    # A lecture whose folder was deleted may still be on a site.
    deleted = read_withdrawn(home).union(*(site.published or site.lectures for site in read_sites(home).values()))
    if arguments.id not in names and not (may_lack_folder and arguments.id in deleted):
        raise InputError(f"{arguments.out} has no lecture {arguments.id!r}. Use one of: {', '.join(names[:30])}.")
    return home, arguments.id


def _list_updated(sites: list[Path]) -> int:
    """Print the sites that a command has changed, and return its exit status."""
    for site in sites:
        print(f"Updated the site in {site}. If you host a copy of it, upload it again.")
    return 0


def _login(arguments: argparse.Namespace) -> "Login | None":
    """Return the log-in that the options of `serve` describe, or None if they describe none."""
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
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)  # Waitress would warn of every queued request.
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
