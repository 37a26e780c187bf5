"""The base class of every stage: a Luigi task that makes one artifact, a file or a folder.

An artifact's name holds its fingerprint, a hash of all that affects it: the stage, its settings, its input files and
the stages before it. So a stage is complete if its artifact exists, and a changed input reruns exactly the stages that
depend on that input.
"""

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
from pipeline.results.work_index import Entry
from pipeline.storage.files import digest, move, read_lines, remove, sync, write_lines, write_text
from pipeline.systems import FIRST_PASS, System
from tasks.job import Job, Wikipedia
from tasks.runtime.steps import STEPS

_LISTING = ".files"  # A folder artifact lists its files here, so that a deleted one is noticed.
# The path of a file that is being built is at most this much longer than the path of its stage's `home`.
_MAX_INNER_PATH_CHARACTERS = 90
_WINDOWS_FILE_IN_USE = (5, 32)  # Windows' error codes for "access denied" and for a sharing violation.
_SECONDS_WORTH_LOGGING = 5

_SomeStage = TypeVar("_SomeStage", bound="Stage")


class _ValueParameter(luigi.Parameter):
    """A parameter that carries any hashable value. It is never parsed, since every worker builds the same graph."""

    def serialize(self, x: Any) -> str:
        if isinstance(x, tuple):
            return ",".join(map(self.serialize, x))
        return str(getattr(x, "id", None) or getattr(x, "name", x))


def value() -> Any:
    """Declare a required argument of a stage, as in `audio: Audio = value()`. mypy then checks each call."""
    return _ValueParameter()


@dataclass_transform(kw_only_default=True, eq_default=False, field_specifiers=(value,))
class Stage(luigi.Task):
    """A task that makes one artifact.

    A subclass says which stages it `needs`, what else affects it (its `identity`), and how to `build` the artifact.
    """

    task_namespace = "wikiscribe"
    suffix: ClassVar[str] = ""  # The artifact's suffix. Without one, the artifact is a folder.
    version: ClassVar[int] = 1  # Increase it when a change of code gives another artifact from the same inputs.
    quiet: ClassVar[bool] = False  # Whether even a verbose log leaves out the start of this stage.
    effort: ClassVar[float] = 1  # The stage's rough cost relative to others, for estimating the time left.
    share = 0.0  # The stage's fraction of the work that this run does on its lecture. `Run.stages` sets it.

    def __init__(self, *arguments: Any, **named: Any) -> None:
        super().__init__(*arguments, **named)  # type: ignore[no-untyped-call, unused-ignore]
        self._log_state: LogState | None = None  # The parent's log settings, in a worker that was spawned.
        # Tasks that make the same artifact are one task, whichever system or lecture asks for it.
        self.task_id: str = f"{type(self).__name__}_{digest(self.path, self.fingerprint)}"

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_log_state": LogState.of_this_process()}

    def __repr__(self) -> str:
        return self.task_id  # Luigi's own repr would spell out every upstream stage, recursively.

    def __hash__(self) -> int:
        return hash(self.task_id)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Stage) and self.task_id == other.task_id

    def needs(self) -> Iterable["Stage"]:
        """Return the stages whose artifacts this one reads. By default, they are those among its arguments."""
        for argument in self.param_kwargs.values():
            items = argument if isinstance(argument, tuple) else [argument]
            yield from (item for item in items if isinstance(item, Stage))

    def identity(self) -> object:
        """Return what affects the artifact besides the stages in `needs`: settings, and hashes of input files."""
        return None

    def build(self, target: Path) -> None:
        """Write the artifact to `target`, which is then moved into place. For a folder, `target` exists already."""
        raise NotImplementedError

    @property
    def home(self) -> Path:
        """The folder that holds the artifact, its lock and any record of its failure."""
        raise NotImplementedError

    @property
    def language(self) -> Language:
        """The language that is current while the stage is named and built."""
        return ENGLISH

    @property
    def name(self) -> str:
        """The start of the artifact's name: `search-index` for the class `SearchIndex`."""
        return re.sub(r"(?<!^)(?=[A-Z])", "-", type(self).__name__).lower()

    @property
    def label(self) -> str:
        """The stage's name in a verbose log and in errors."""
        return self.name.replace("-", " ")

    @property
    def step(self) -> str:
        """The step of the progress display that this stage begins. Only the stages in `STEPS` have one."""
        return STEPS[self.name]

    @cached_property
    def upstream(self) -> list["Stage"]:
        return list(self.needs())

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that affects the artifact."""
        with using(self.language):
            parts = self.name, self.version, self.identity(), [stage.fingerprint for stage in self.upstream]
        return digest(*parts, *self.language.artifact_key)

    @property
    def path(self) -> Path:
        return self._hashed_path

    @cached_property
    def _hashed_path(self) -> Path:
        return self.home / f"{self.name}-{self.fingerprint}{self.suffix}"

    def index_entry(self) -> Entry:
        """Describe the artifact for the index of work/, with the first line of the class's docstring."""
        description = (type(self).__doc__ or "").partition("\n")[0]
        inputs = list(dict.fromkeys(stage.path.name for stage in self.upstream))
        return Entry(self.path.name, type(self).__name__, description=description, inputs=inputs)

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
        """Build the artifact under a lock. If that fails, record the cause in words that a user can act on."""
        if multiprocessing.parent_process():
            end_with_parent()
        if self._log_state:
            self._log_state.resume()
        try:
            _check_path_length(self.home)
            self.path.parent.mkdir(parents=True, exist_ok=True)
            # The lock makes a second run wait for the artifact, and is released if its process is killed.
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
        """Build the artifact in a scratch folder and move it into place, so that it is never seen half-made."""
        started = time.monotonic()
        if self.name in STEPS:
            begin(self.step)
        if not self.quiet:
            detail(f"{self.label} ...")
        is_folder = not self.suffix
        scratch = self._sidecar("partial") / f"new{self.suffix or self.path.suffix}"
        remove(scratch.parent)
        remove(self._sidecar("errors"))
        scratch.parent.mkdir(parents=True)
        try:
            if is_folder:
                scratch.mkdir()
            self.build(scratch)
            if is_folder:
                write_lines(scratch / _LISTING, sorted(os.listdir(scratch)))
            for file in (scratch, *scratch.glob("*")):
                sync(file)
            if is_folder:
                remove(self.path)
            move(scratch, self.path)
        finally:
            remove(scratch.parent)
        seconds = time.monotonic() - started
        if seconds >= _SECONDS_WORTH_LOGGING:
            detail(f"{self.label}: done in {seconds:.0f} s")
        advance(self.share)

    def _sidecar(self, kind: str) -> Path:
        """Return this artifact's path in a hidden folder of `home`. `kind` is "locks", "partial" or "errors"."""
        return self.home / f".{kind}" / self.path.name

    def note_failure(self, cause: str) -> None:
        """Log the cause, and leave it where the closing summary, in another process, will find it."""
        log.error("%s failed: %s", self.label, cause)
        with suppress(OSError):
            write_text(self._sidecar("errors"), cause)

    def failure(self) -> str | None:
        """Return why the last attempt to build the artifact failed, if it did."""
        path = self._sidecar("errors")
        return path.read_text(encoding="utf-8") if os.path.exists(path) else None


class SharedStage(Stage):
    """A stage that is built once, in the cache, for all lectures."""

    wikipedia: Wikipedia = value()

    @property
    def home(self) -> Path:
        return self.wikipedia.cache

    @property
    def language(self) -> Language:
        return self.wikipedia.language


class LectureStage(Stage):
    """A stage of one lecture, whose artifact is in that lecture's work/."""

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
    """A stage of one lecture that depends on the system, which is the recipe for recognition."""

    can_use_gpu: ClassVar[bool] = False
    fixed_pass: ClassVar[str | None] = None  # The `recognition_pass`, if that is the same in every system.
    system: System = value()

    @property
    def resources(self) -> dict[str, int]:  # type: ignore[override]
        """The GPU as a Luigi resource, if the stage uses it, so that only one such stage runs at a time."""
        return {gpu_name(): 1} if self.can_use_gpu and self.job.settings.device == "cuda" else {}

    @property
    def recognition_pass(self) -> str:
        """The pass that the artifact is part of or is made for: "first", "second", or "" for neither."""
        if self.fixed_pass is not None:
            return self.fixed_pass
        return "second" if self.system.has_second_pass else "first"

    @property
    def label(self) -> str:
        return f"{super().label} ({self.system.name})"

    @property
    def step(self) -> str:
        return f"{self.job.id}: listening for its subject" if self.system == FIRST_PASS else super().step

    def index_entry(self) -> Entry:
        return super().index_entry()._replace(recognition_pass=self.recognition_pass, system=self.system.name)


def walk(stages: Iterable[Stage], seen: set[Stage] | None = None, stop_at_complete: bool = False) -> Iterator[Stage]:
    """Yield the stages and all that they need, each once, with every stage after those that it needs.

    With `stop_at_complete`, a complete stage is yielded, but the walk does not go on to the stages that it needs.
    """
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
    """Refuse a folder whose path is too long for Windows. A later stage would otherwise report a missing file."""
    limit = longest_path()
    if limit and (excess := len(str(home)) + _MAX_INNER_PATH_CHARACTERS - limit) > 0:
        raise WikiscribeError(
            f"The files in {home} would have paths of more than the {limit} characters that Windows allows. Shorten "
            f"that folder's path by {excess} characters, with another --out, id or cache, or turn on long paths."
        )


def _explained(error: Exception, path: Path) -> WikiscribeError | None:
    """Return an error with a remedy for the user, or None if the cause is unknown and may be a bug."""
    if isinstance(error, WikiscribeError):
        return error
    is_disk_full = isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    if is_disk_full or (isinstance(error, sqlite3.OperationalError) and "disk" in str(error)):
        return WikiscribeError(f"There is no room to write {path} ({error}). Free some space and run again.")
    if getattr(error, "winerror", None) in _WINDOWS_FILE_IN_USE:
        return WikiscribeError(
            f"{path} could not be made ({error}). Close any program that has that file open, such as a spreadsheet "
            "or wikiscribe serve, check that you may write there, and run again."
        )
    if isinstance(error, OSError):
        return WikiscribeError(f"{path} could not be made ({error}). Check paths, permissions and free space.")
    if isinstance(error, MemoryError):
        return WikiscribeError(f"Memory ran out while making {path}. Run again with fewer workers.")
    return None


def _note_crash(stage: Stage, message: str) -> None:
    """Record that a stage's process died. Luigi's `message` ends with the exit status."""
    status = message.rpartition(" ")[2]
    stage.note_failure(
        f"The process making {stage.path} crashed or was killed (status {status}). "
        "Run again, with fewer workers if memory is short."
    )


Stage.event_handler(luigi.Event.PROCESS_FAILURE)(_note_crash)  # type: ignore[no-untyped-call, unused-ignore]
