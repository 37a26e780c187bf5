"""The base of every task: an artifact whose path is derived from all that affects it."""

import errno
import multiprocessing
import os
import re
import sqlite3
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, TypeVar, dataclass_transform

import luigi
from filelock import FileLock

from pipeline.errors import WikiscribeError
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.language.language import Language
from pipeline.machine import end_with_parent, gpu_name, longest_path
from pipeline.progress import LogState, advance, begin, detail, log
from pipeline.storage.files import digest, move, read_lines, remove, sync, write_lines, write_text
from pipeline.systems import FIRST_PASS, System
from tasks.job import Job, Wikipedia
from tasks.runtime.steps import STEPS

_LISTING = ".files"  # In a folder: the files that it was made with, so that a deleted one is missed.
_DEEPEST_FILE = 90  # The most characters that a file's path adds to a stage's home, while the stage is built.
_HELD_OPEN = (5, 32)  # Windows' codes for access denied and for a sharing violation.

_SomeStage = TypeVar("_SomeStage", bound="Stage")


class _Value(luigi.Parameter):
    """Carries a frozen dataclass. Every worker builds the same graph, so none has to parse one."""

    def serialize(self, x: Any) -> str:
        if isinstance(x, tuple):
            return ",".join(map(self.serialize, x))
        return str(getattr(x, "id", None) or getattr(x, "name", x))


def value() -> Any:
    return _Value()


@dataclass_transform(eq_default=False, field_specifiers=(value,))
class Stage(luigi.Task):
    """Subclasses say what they need, what else affects them, and how to build their artifact."""

    task_namespace = "wikiscribe"
    suffix: ClassVar[str] = ""  # Empty for a folder.
    version: ClassVar[int] = 1  # Raise it when the same inputs would give a different artifact.
    quiet: ClassVar[bool] = False
    effort: ClassVar[float] = 1  # Roughly, against other stages, for the estimate of the time left.
    share = 0.0  # Of its lecture's work in this run.

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)
        self._log_state: LogState | None = None  # The parent's log settings, in a worker that was spawned.
        # Tasks that make the same artifact are one task, whichever system or lecture asks.
        self.task_id = f"{type(self).__name__}_{digest(self.path, self.fingerprint)}"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_log_state": LogState.of_this_process()}

    def __repr__(self) -> str:
        return self.task_id  # Luigi's own would spell out the whole graph above the task.

    def __hash__(self) -> int:
        return hash(self.task_id)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stage) and self.task_id == other.task_id

    def needs(self) -> Iterable["Stage"]:
        """By default, the stages that were given as parameters."""
        for given in self.param_kwargs.values():
            yield from (s for s in (given if isinstance(given, tuple) else [given]) if isinstance(s, Stage))

    def identity(self) -> object:
        """The settings and input digests that affect the artifact, apart from `needs`."""
        return None

    def build(self, target: Path) -> None:
        raise NotImplementedError

    @property
    def home(self) -> Path:
        raise NotImplementedError

    @property
    def language(self) -> Language:
        """It is the current one while the stage is named and built."""
        return ENGLISH

    @property
    def label(self) -> str:
        return self.name.replace("-", " ")

    @property
    def step(self) -> str:
        return STEPS[self.name]

    @property
    def name(self) -> str:
        """It is part of stored paths, so a class that is renamed must state its old one."""
        return re.sub(r"(?<!^)(?=[A-Z])", "-", type(self).__name__).lower()

    @cached_property
    def upstream(self) -> list["Stage"]:
        return list(self.needs())

    @cached_property
    def fingerprint(self) -> str:
        with using(self.language):
            parts = self.name, self.version, self.identity(), [stage.fingerprint for stage in self.upstream]
        return digest(*parts, *self.language.artifact_key)

    @property
    def path(self) -> Path:
        return self._hashed_path

    @cached_property
    def _hashed_path(self) -> Path:
        return self.home / f"{self.name}-{self.fingerprint}{self.suffix}"

    def requires(self) -> list["Stage"]:
        return self.upstream

    def output(self) -> luigi.LocalTarget:
        return luigi.LocalTarget(str(self.path))

    def complete(self) -> bool:
        if self.suffix:
            return os.path.exists(self.path)
        listing = self.path / _LISTING
        return os.path.exists(listing) and set(read_lines(listing)) <= set(os.listdir(self.path))

    def run(self) -> None:
        if multiprocessing.parent_process():
            end_with_parent()
        if self._log_state:
            self._log_state.resume()
        try:
            _check_path_length(self.home)
            self.path.parent.mkdir(parents=True, exist_ok=True)
            # The lock makes a second run wait for the artifact, and dies with a killed process.
            with FileLock(self._sidecar("locks")), using(self.language):
                if not self.complete():
                    self._run_locked()
        except Exception as error:
            explained = _explained(error, self.path)
            self.note_failure(str(explained) if explained else f"Unexpected error in {self.name}: {error!r}")
            if explained and explained is not error:
                raise explained from error
            raise

    def _run_locked(self) -> None:
        started = time.monotonic()
        if self.name in STEPS:
            begin(self.step)
        if not self.quiet:
            detail(f"{self.label} ...")
        scratch = self._sidecar("partial") / f"new{self.suffix or self.path.suffix}"
        remove(scratch.parent)
        remove(self._sidecar("errors"))
        scratch.parent.mkdir(parents=True)
        try:
            if not self.suffix:
                scratch.mkdir()
            self.build(scratch)
            if not self.suffix:
                write_lines(scratch / _LISTING, sorted(os.listdir(scratch)))
            for file in (scratch, *scratch.glob("*")):
                sync(file)
            if not self.suffix:
                remove(self.path)
            move(scratch, self.path)
        finally:
            remove(scratch.parent)
        if (seconds := time.monotonic() - started) >= 5:
            detail(f"{self.label}: done in {seconds:.0f} s")
        advance(self.share)

    def _sidecar(self, kind: str) -> Path:
        return self.home / f".{kind}" / self.path.name

    def note_failure(self, cause: str) -> None:
        """Leave the cause where the closing summary, in another process, will find it."""
        log.error("%s failed: %s", self.label, cause)
        with suppress(OSError):
            write_text(self._sidecar("errors"), cause)

    def failure(self) -> str | None:
        note = self._sidecar("errors")
        return note.read_text(encoding="utf-8") if os.path.exists(note) else None


class SharedStage(Stage):
    """Built once, in the cache, for every lecture."""

    wikipedia: Wikipedia = value()

    @property
    def home(self) -> Path:
        return self.wikipedia.cache

    @property
    def language(self) -> Language:
        return self.wikipedia.language


class LectureStage(Stage):
    job: Job = value()

    @property
    def home(self) -> Path:
        return self.job.folder / "work"

    @property
    def language(self) -> Language:
        return self.job.language

    @property
    def label(self) -> str:
        return f"{self.job.id}: {super().label}"

    @property
    def step(self) -> str:
        return f"{self.job.id}: {super().step}"


class SystemStage(LectureStage):
    can_use_gpu: ClassVar[bool] = False
    system: System = value()

    @property
    def resources(self) -> dict[str, int]:
        """Luigi runs one such task at a time on each card, and gives the other workers other work."""
        return {gpu_name(): 1} if self.can_use_gpu and self.job.settings.device == "cuda" else {}

    @property
    def label(self) -> str:
        return f"{super().label} ({self.system.name})"

    @property
    def step(self) -> str:
        return f"{self.job.id}: listening for its subject" if self.system == FIRST_PASS else super().step


def walk(stages: Iterable[Stage], seen: set[Stage] | None = None, stop_at_complete: bool = False) -> Iterator[Stage]:
    """The stages and all that they need, each once, dependencies first."""
    seen = set() if seen is None else seen
    for stage in stages:
        if stage not in seen:
            seen.add(stage)
            if not (stop_at_complete and stage.complete()):
                yield from walk(stage.upstream, seen, stop_at_complete)
            yield stage


def stages_of_type(kind: type[_SomeStage], last: Stage) -> list[_SomeStage]:
    """Return the stages of one class among `last` and all that it needs."""
    return [stage for stage in walk([last]) if isinstance(stage, kind)]


def _check_path_length(home: Path) -> None:
    """Refuse at the first stage what would otherwise fail in a later one, as a file that cannot be found."""
    if (limit := longest_path()) and (excess := len(str(home)) + _DEEPEST_FILE - limit) > 0:
        raise WikiscribeError(
            f"The files in {home} would have paths of more than the {limit} characters that Windows allows. Shorten "
            f"that folder's path by {excess} characters, with another --out, id or cache, or turn on long paths."
        )


def _explained(error: Exception, path: Path) -> WikiscribeError | None:
    if isinstance(error, WikiscribeError):
        return error
    disk_full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    if disk_full or (isinstance(error, sqlite3.OperationalError) and "disk" in str(error)):
        return WikiscribeError(f"There is no room to write {path} ({error}). Free some space and run again.")
    if getattr(error, "winerror", None) in _HELD_OPEN:
        return WikiscribeError(
            f"{path} could not be made ({error}). Close any program that has that file open, such as a spreadsheet "
            "or wikiscribe serve, check that you may write there, and run again."
        )
    if isinstance(error, OSError):
        return WikiscribeError(f"{path} could not be made ({error}). Check paths, permissions and free space.")
    if isinstance(error, MemoryError):
        return WikiscribeError(f"Memory ran out while making {path}. Run again with fewer workers.")
    return None


@Stage.event_handler(luigi.Event.PROCESS_FAILURE)
def _note_crash(stage: Stage, message: str) -> None:
    status = message.rpartition(" ")[2]
    stage.note_failure(
        f"The process making {stage.path} crashed or was killed (status {status}). "
        "Run again, with fewer workers if memory is short."
    )
