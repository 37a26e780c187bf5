"""The contents of lecture.json, which describes a finished lecture. `LectureFolder` reads it back."""

import os
from dataclasses import asdict
from pathlib import Path

from pipeline.audio.media import duration
from pipeline.formats.recording import has_video
from pipeline.language.language import Language
from pipeline.recognition.subtitles import CaptionLimits


def describe_lecture(
    folder: Path,
    *,
    title: str,
    keywords: str,
    date: str,
    language: Language,
    system: str,
    recording: Path,
    recording_digest: str,
    address: str | None,
    audio_track: int | None,
    wav: Path,
    estimated_wer: float | None,
    limits: CaptionLimits,
) -> dict[str, object]:
    """Return the description of the lecture whose results go into `folder`. `address` is a download's URL."""
    return {
        "id": folder.name,
        "title": title,
        "keywords": keywords,
        "system": system,
        "media": str(recording),
        "recording": recording_digest,
        "address": address,
        "date": date or None,
        "language": language.code,
        "audio_track": audio_track,
        "estimated_wer": estimated_wer,
        # This path stays valid if the recording and the results are moved together.
        "media_from_here": os.path.relpath(recording, folder),
        "duration": round(duration(wav), 2),
        "has_video": has_video(recording),
        **asdict(limits),
    }
