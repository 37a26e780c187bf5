"""Storing the slides of a video, and those words of slides and scanned notes that were read reliably."""

from collections.abc import Collection, Sequence
from pathlib import Path

from pipeline.formats.notes import Notes
from pipeline.formats.recording import has_video
from pipeline.language.sentences import capitalised_throughout, loose_sentences
from pipeline.slides import slide
from pipeline.slides.slide import read_slides, write_slides
from pipeline.storage.files import read_lines, write_lines, write_text

_AGREED_WORDS = "agreed.txt"  # The words that OCR read the same way in two frames of a slide.
_TRUSTED_TEXT = "trusted.txt"


def write_video_slides(folder: Path, recording: Path, duration_seconds: float) -> None:
    """Find the slides in a recording, and store their pictures and text. A recording without video has none."""
    from pipeline.slides.reading import Reading, read_video

    reading = read_video(recording, duration_seconds, folder) if has_video(recording) else Reading()
    write_slides(folder / slide.FILE_NAME, reading.slides, reading.track)
    write_lines(folder / _AGREED_WORDS, sorted(reading.agreed))
    write_lines(folder / "warnings.txt", reading.notes)


def write_picture_text(
    folder: Path, notes_files: Sequence[Path], video_folder: Path | None, wikipedia_words: Collection[str]
) -> None:
    """Store the trusted words of scanned notes and of a video's slides, in the file layout that is used for notes.

    `video_folder` was filled by `write_video_slides`. A word in `wikipedia_words` is less likely to be a misreading.
    """
    from pipeline.slides.shown_text import Shown

    shown = Shown(wikipedia_words)
    for path in notes_files:
        shown.add_notes(path, Notes.read(path))
    video_track = None
    if video_folder:
        shown.add_video(read_slides(video_folder), set(read_lines(video_folder / _AGREED_WORDS)))
        shown.warnings += read_lines(video_folder / "warnings.txt")
        video_track = slide.read_track(video_folder)
    text = "\n".join(shown.trusted)
    write_slides(folder / slide.FILE_NAME, shown.slides, video_track or 0)
    write_text(folder / _TRUSTED_TEXT, text)
    write_lines(folder / "sentences.txt", dict.fromkeys(loose_sentences(text)))
    write_lines(folder / "capitals.txt", sorted(capitalised_throughout(text)))
    write_lines(folder / "warnings.txt", shown.warnings)


def read_trusted_text(folder: Path) -> str:
    return (folder / _TRUSTED_TEXT).read_text(encoding="utf-8")
