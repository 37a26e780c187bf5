"""Preparing a lecture's recording for students, without its redacted stretches of time.

A file is used only if it is still the recording that was transcribed.
"""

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
from pipeline.storage.files import atomic, digest, link_or_copy, move, remove

_VERSION = 2  # Raise this when copies are made differently, so that sites replace the copies that they have.
_DURATION_TOLERANCE_SECONDS = 0.011  # lecture.json rounds the decoded sound's duration to two decimals.


def _copy_stem(lecture: LectureFolder, stretches: Sequence[Stretch], is_whole: bool = True) -> str:
    """Return the file name, with no suffix, of a copy for students. It has a hash of all that the copy depends on.

    A copy that is not `is_whole` has only the decoded sound, since the recording was missing when it was made.
    """
    return f"media-{digest(_VERSION, lecture.recording, lecture.duration, lecture.audio_track(), stretches, is_whole)}"


def for_site(lecture: LectureFolder, folder: Path, present: Sequence[str], may_encode: bool) -> str | None:
    """Return the name of the lecture's media file on a site, or None if it has none.

    The file is written in `folder`, unless it is among the names that are `present` on the site. Without `may_encode`,
    a redacted recording is left out until `redacted_copy` has made it.
    """
    stretches, problem = stretches_of(lecture.path), recording_problem(lecture)
    stems = [_copy_stem(lecture, stretches), *([_copy_stem(lecture, stretches, False)] if problem else [])]
    name = next((name for stem in stems for name in present if Path(name).stem == stem), None)
    if not name and stretches:
        copy = redacted_copy(lecture) if may_encode else _stored_copy(lecture)
        if copy:
            name = copy.name
            link_or_copy(copy, folder / name)
    elif not name:
        copy = _write(lecture, folder, ())
        name = copy.name if copy else None
    if problem:
        on_site = "its transcribed recording" if Path(name or "").stem == stems[0] else "only its sound"
        _note(f"{lecture.id}: {problem} The site has {on_site if name else 'no recording of it'}.")
    elif name and lecture.has_video and is_sound_only(name) and name in present:
        _note(_no_picture_note(lecture, "its format is not one that they all know"))
    return name


def is_sound_only(name: str) -> bool:
    return Path(name).suffix in playable.SOUND_SUFFIXES


def file_to_serve(lecture: LectureFolder, kind: str) -> Path | None:
    """Return the file for the server's player. `kind` is "media", or "sound" for the player's fallback WAV."""
    if not (stretches := stretches_of(lecture.path)):
        return lecture.playable_sound() if kind == "sound" else recording_to_play(lecture)
    return _redacted_sound(lecture, stretches) if kind == "sound" else _stored_copy(lecture)


def _redacted_sound(lecture: LectureFolder, stretches: Sequence[Stretch]) -> Path | None:
    """Return a WAV that is silent in the stretches, making it if need be. A WAV is far quicker to make than a video."""
    work = lecture.path / "work"
    path = work / f"redacted-{digest(_copy_stem(lecture, stretches))}.wav"
    with lock_of(work / ".locks" / "redacted-sound"):  # A player sends several requests at once.
        if path.exists():
            return path
        for outdated in work.glob("redacted-*.wav"):
            remove(outdated)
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
        for outdated in {*folder.glob("*")} - {copy}:
            remove(outdated)
        if copy or not stretches:
            return copy
        log.info("%s: writing its recording without the redacted stretches", lecture.id)
        (scratch := folder / "partial").mkdir(parents=True)
        encoded = _write(lecture, scratch, stretches)
        if encoded:
            copy = folder / encoded.name
            move(encoded, copy)
        remove(scratch)
        return copy


def _copies_folder(lecture: LectureFolder) -> Path:
    """Return where the redacted copy is kept. It is slow to make, so it is not in work/, which cleaning empties."""
    return lecture.path / MANIFESTS / "redacted-media"


def _stored_copy(lecture: LectureFolder) -> Path | None:
    """Return the stored copy that reflects the current redactions, if there is one.

    A copy that was made from the decoded sound alone is used only while the recording is still missing.
    """
    stretches, folder = stretches_of(lecture.path), _copies_folder(lecture)
    whole, sound_only = (next(folder.glob(f"{_copy_stem(lecture, stretches, kind)}.*"), None) for kind in (True, False))
    return whole or (sound_only if sound_only and not verified_recording(lecture) else None)


def _write(lecture: LectureFolder, folder: Path, stretches: Sequence[Stretch]) -> Path | None:
    """Write the best copy that can be made, and warn about whatever it lacks. Return None if there is no source."""
    media = verified_recording(lecture)
    stem = folder / _copy_stem(lecture, stretches, bool(media))
    # The lecture's duration is that of its sound, and the picture may last longer. So a stretch that reaches the end of
    # the sound blanks all the rest of the picture.
    spans = [(stretch.start, stretch.end if stretch.end < lecture.duration else math.inf) for stretch in stretches]
    picture = _picture_track(lecture, media) if media else None
    if media and not stretches and playable.has_playable_sound(media, picture):
        with _unless_unreadable(stem):
            return playable.write_playable(stem, media, media, picture)
    with _sound(lecture, media, stretches, folder) as sound:
        if not sound:
            return None
        # Each attempt is the spans to blank while encoding the picture, or None to copy its packets unchanged. If
        # copying fails, as for some AVI files, encoding may still work.
        attempts = [spans] if spans else [None, spans]
        for blanked in attempts if picture is not None else ():
            with _unless_unreadable(stem):
                return playable.write_playable(stem, sound, media, picture, blanked)
        if picture is not None:
            _note(_no_picture_note(lecture, "it is damaged"))
        return playable.write_playable(stem, sound)


@contextmanager
def _unless_unreadable(stem: Path) -> Iterator[None]:
    """Suppress an error that the recording's contents cause, and delete the partial copy. Disk errors are raised."""
    try:
        yield
    except (av.FFmpegError, ValueError) as error:
        for partial in stem.parent.glob(f"{stem.name}.*"):
            remove(partial)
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
        elif (wav := lecture.decoded_sound()) and abs(duration(wav) - lecture.duration) <= _DURATION_TOLERANCE_SECONDS:
            decoded = wav
        if decoded.exists():
            playable.write_silenced(decoded, sound, [(stretch.start, stretch.end) for stretch in stretches])
        yield sound if sound.exists() else None


def _picture_track(lecture: LectureFolder, media: Path) -> int | None:
    """Return the picture track to publish, counted from 0, or None if there is none or browsers cannot play it.

    If there are several tracks, the one with the slides is chosen, or else the largest.
    """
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
        _note(_no_picture_note(lecture, f"it is {problem}"))
        return None
    return track


def _track_with_slides(lecture: LectureFolder, media: Path) -> int | None:
    """Return the track that a lecture's slides came from. If an earlier release did not store it, find it again."""
    stored = slide.read_track(lecture.path)
    if stored is not None or not (has_ocr() and (lecture.path / slide.FILE_NAME).exists()):
        return stored
    from pipeline.slides.reading import track_with_slides

    try:
        with using(lecture.language):
            return track_with_slides(media, lecture.duration)
    except InputError:
        return None


def _no_picture_note(lecture: LectureFolder, cause: str) -> str:
    return (
        f"browsers cannot play the picture of {lecture.id}, since {cause}. So the site has only its sound. "
        "Convert it to 8-bit H.264 in MP4, and run the lecture again with --replace."
    )


def _note(text: str) -> None:
    log.warning("Note: %s", text)
