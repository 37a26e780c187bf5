"""A lecture's recording as students get it: checked against its transcript, and without what was redacted."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import av

from pipeline.audio import playable
from pipeline.audio.conversion import convert
from pipeline.audio.media import duration
from pipeline.correction.redactions import Stretch, stretches_of
from pipeline.correction.storage import lock_of
from pipeline.errors import InputError
from pipeline.formats.recording import open_recording, picture_tracks
from pipeline.language.current import using
from pipeline.machine import has_ocr
from pipeline.progress import log
from pipeline.results.folder import LectureFolder
from pipeline.results.manifest import MANIFESTS
from pipeline.results.recording import recording_problem, recording_to_play, verified_recording
from pipeline.slides import slide
from pipeline.storage.files import atomic, digest, link_or_copy, remove

_VERSION = 2  # Raise it when the same recording would give a file that sites should replace theirs with.
_SAME_DURATION = 0.011  # Seconds. lecture.json has the decoded sound's duration to two places.


def stem_of(lecture: LectureFolder, stretches: Sequence[Stretch], is_whole: bool = True) -> str:
    """Return the name of a copy, which stands for all that it was made from.

    One that is not whole was made from the decoded sound, while the recording itself was missing.
    """
    return f"media-{digest(_VERSION, lecture.recording, lecture.duration, lecture.audio_track(), stretches, is_whole)}"


def for_site(lecture: LectureFolder, folder: Path, present: Sequence[str], may_encode: bool) -> str | None:
    """Return the name of the lecture's media file on a site, or None if it has none.

    The file is written in `folder`, unless it is among the names that are `present` on the site. Without `may_encode`,
    a redacted recording is left out until `redacted_copy` has made it.
    """
    stretches, problem = stretches_of(lecture.path), recording_problem(lecture)
    stems = [stem_of(lecture, stretches), *([stem_of(lecture, stretches, False)] if problem else [])]
    name = next((name for stem in stems for name in present if Path(name).stem == stem), None)
    if not name and stretches:
        if copy := redacted_copy(lecture) if may_encode else _stored_copy(lecture):
            link_or_copy(copy, folder / (name := copy.name))
    elif not name:
        name = made.name if (made := _write(lecture, folder, ())) else None
    if problem:
        has = "its transcribed recording" if Path(name or "").stem == stems[0] else "only its sound"
        _note(f"{lecture.id}: {problem} The site has {has if name else 'no recording of it'}.")
    elif name and lecture.has_video and is_sound_only(name) and name in present:
        _note(_no_picture(lecture, "its format is not one that they all know"))
    return name


def is_sound_only(name: str) -> bool:
    return Path(name).suffix in playable.SOUND_SUFFIXES


def served(lecture: LectureFolder, kind: str) -> Path | None:
    """Return the file for the server's player. `kind` is "media", or "sound" for the WAV that it falls back on."""
    if not (stretches := stretches_of(lecture.path)):
        return lecture.playable_sound() if kind == "sound" else recording_to_play(lecture)
    return _redacted_sound(lecture, stretches) if kind == "sound" else _stored_copy(lecture)


def _redacted_sound(lecture: LectureFolder, stretches: Sequence[Stretch]) -> Path | None:
    """Return a WAV that is silent in the stretches, making it if need be. It is far quicker to make than a video."""
    work = lecture.path / "work"
    path = work / f"redacted-{digest(stem_of(lecture, stretches))}.wav"
    with lock_of(work / ".locks" / "redacted-sound"):  # A player sends several requests at once.
        if path.exists():
            return path
        for outdated in work.glob("redacted-*.wav"):
            outdated.unlink(missing_ok=True)
        with _sound(lecture, verified_recording(lecture), stretches, work) as sound:
            if not sound:
                return None
            with atomic(path) as scratch:
                link_or_copy(sound, scratch)
    return path


def redacted_copy(lecture: LectureFolder) -> Path | None:
    """Return the lecture's recording without its redacted stretches, making it if need be, and drop older copies."""
    folder = _copies_folder(lecture)
    if not stretches_of(lecture.path) and not folder.exists():
        return None
    with lock_of(folder):
        stretches, copy = stretches_of(lecture.path), _stored_copy(lecture)
        for earlier in {*folder.glob("*")} - {copy}:
            remove(earlier)
        if copy or not stretches:
            return copy
        log.info("%s: writing its recording without the redacted stretches", lecture.id)
        (scratch := folder / "partial").mkdir(parents=True)
        made = _write(lecture, scratch, stretches)
        copy = made.replace(folder / made.name) if made else None
        remove(scratch)
        return copy


def _copies_folder(lecture: LectureFolder) -> Path:
    return lecture.path / MANIFESTS / "redacted-media"  # It is slow to make, so cleaning must not drop it.


def _stored_copy(lecture: LectureFolder) -> Path | None:
    stretches, folder = stretches_of(lecture.path), _copies_folder(lecture)
    whole, in_part = (next(folder.glob(f"{stem_of(lecture, stretches, kind)}.*"), None) for kind in (True, False))
    return whole or (in_part if in_part and not verified_recording(lecture) else None)


def _write(lecture: LectureFolder, folder: Path, stretches: Sequence[Stretch]) -> Path | None:
    """Write the best copy that can be made, with a note on whatever it lacks."""
    media = verified_recording(lecture)
    stem = folder / stem_of(lecture, stretches, bool(media))
    # The duration is that of the sound, and the picture may last longer.
    spans = [(stretch.start, stretch.end if stretch.end < lecture.duration else math.inf) for stretch in stretches]
    picture = _picture_track(lecture, media) if media else None
    if media and not stretches and playable.has_playable_sound(media, picture):
        with _unless_unreadable(stem):
            return playable.write_playable(stem, media, media, picture)
    with _sound(lecture, media, stretches, folder) as sound:
        if not sound:
            return None
        # A picture whose packets cannot be copied, as in some AVI files, can often still be encoded again.
        for blanked in () if picture is None else [spans] if spans else [None, spans]:
            with _unless_unreadable(stem):
                return playable.write_playable(stem, sound, media, picture, blanked)
        if picture is not None:
            _note(_no_picture(lecture, "it is damaged"))
        return playable.write_playable(stem, sound)


@contextmanager
def _unless_unreadable(stem: Path) -> Iterator[None]:
    """Drop what the block wrote, and go on, if it fails on the recording's contents and not on the disk."""
    try:
        yield
    except (av.FFmpegError, ValueError) as error:
        for partial in stem.parent.glob(f"{stem.name}.*"):
            partial.unlink()
        if isinstance(error, OSError):
            raise


@contextmanager
def _sound(
    lecture: LectureFolder, media: Path | None, stretches: Sequence[Stretch], folder: Path
) -> Iterator[Path | None]:
    """Yield a WAV of the sound that was transcribed, silent in the stretches, or None if there is no source for it."""
    with tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as scratch:
        decoded, sound = Path(scratch) / "decoded.wav", Path(scratch) / "sound.wav"
        if media:
            with using(lecture.language):
                convert(media, decoded, True, lecture.audio_track())
        elif (kept := lecture.decoded_sound()) and abs(duration(kept) - lecture.duration) <= _SAME_DURATION:
            decoded = kept
        if decoded.exists():
            playable.write_silenced(decoded, sound, [(one.start, one.end) for one in stretches])
        yield sound if sound.exists() else None


def _picture_track(lecture: LectureFolder, media: Path) -> int | None:
    """Return the picture track to publish, counted from 0: the one with the slides, if browsers play it."""
    with open_recording(media) as container:
        areas = [stream.width * stream.height if stream.codec_context else 0 for stream in picture_tracks(container)]
    if not areas:
        return None
    track = areas.index(max(areas))
    if len(areas) > 1:
        with_slides = _track_with_slides(lecture, media)
        track, which = (track, "the largest") if with_slides is None else (with_slides, "the one with the slides")
        _note(f"{lecture.id}: its recording has {len(areas)} picture tracks. Students get {track + 1}, {which}.")
    if problem := playable.picture_problem(media, track):
        _note(_no_picture(lecture, f"it is {problem}"))
        return None
    return track


def _track_with_slides(lecture: LectureFolder, media: Path) -> int | None:
    """Return the track that a lecture's slides were read from. An earlier release did not store it."""
    stored = slide.read_track(lecture.path)
    if stored is not None or not (has_ocr() and (lecture.path / slide.FILE_NAME).exists()):
        return stored
    from pipeline.slides.reading import track_with_slides

    try:
        with using(lecture.language):
            return track_with_slides(media, lecture.duration)
    except InputError:
        return None


def _no_picture(lecture: LectureFolder, cause: str) -> str:
    return (
        f"browsers cannot play the picture of {lecture.id}, since {cause}. So the site has only its sound. "
        "Convert it to 8-bit H.264 in MP4, and run the lecture again with --replace."
    )


def _note(text: str) -> None:
    log.warning("Note: %s", text)
