"""Converting any audio or video file to a 16 kHz mono WAV at a standard level, in bounded memory."""

import tempfile
import wave
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from pipeline.audio.media import SAMPLE_RATE
from pipeline.audio.timeline import BLOCK, Timeline
from pipeline.audio.track_selection import Survey, best_track
from pipeline.errors import InputError
from pipeline.formats.recording import NOT_MEDIA, Track, checked_tracks
from pipeline.language.current import language
from pipeline.progress import Progress
from pipeline.transcript import clock

# The audio is scaled so that the 95th percentile of its blocks' RMS levels is this share of full scale.
_TARGET_RMS = 0.1
_MAX_GAIN = 1000.0
_MIN_REPORTED_GAP_SECONDS = 0.5  # Dropouts are reported if they add up to at least this.


def convert(media: Path, target: Path, allow_truncated: bool = False, track: int | None = None) -> list[str]:
    """Write a recording's audio to `target`, and return messages for the user about how it was read.

    `track` counts from 1. Without it, the track is chosen by `best_track`. A truncated recording raises `InputError`,
    unless `allow_truncated` is set.
    """
    tracks = checked_tracks(media, track)
    chosen, survey = _choose_track(media, tracks) if len(tracks) > 1 else (tracks[0], None)
    timeline = Timeline(media, chosen.number)
    blocks = _with_progress(media, timeline)
    if (first_block := next(blocks, None)) is None:
        raise InputError(f"{media} holds no sound: its audio track is empty or unreadable. {NOT_MEDIA}")
    if first_block.shape[1] > 1 and not survey:
        survey = Survey.of(_with_progress(media, Timeline(media, chosen.number)))
    weights = survey.mix() if survey else np.ones(1)
    with tempfile.TemporaryFile(dir=target.parent) as unscaled:
        powers = []
        for block in chain([first_block], blocks):
            mono = (block @ weights).astype(np.float32)
            powers.append(float(np.square(mono).mean()))
            unscaled.write(mono.tobytes())
        if timeline.truncation and not allow_truncated:
            raise InputError(
                f"{media} is truncated: {timeline.truncation}. Copy it again, or set allow_truncated=true "
                "to transcribe the part that is there."
            )
        gain = _gain(powers) * 32768
        unscaled.seek(0)
        with target.open("wb") as stream, wave.open(stream, "wb") as output:
            output.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
            while data := unscaled.read(400 * BLOCK):
                samples = np.rint(np.frombuffer(data, np.float32) * gain).clip(-32768, 32767)
                output.writeframesraw(samples.astype("<i2").tobytes())
    return list(_notes(tracks, chosen, weights, timeline))


def _choose_track(media: Path, tracks: list[Track]) -> tuple[Track, Survey | None]:
    surveys = {track: Survey.of(_with_progress(media, Timeline(media, track.number))) for track in tracks}
    chosen = best_track(tracks, [float(survey.speech().max()) if survey else -1 for survey in surveys.values()])
    return chosen, surveys[chosen]


def _with_progress(media: Path, timeline: Timeline) -> Iterator[NDArray[np.float32]]:
    progress = Progress(f"{media.name}: minutes read")
    for number, block in enumerate(timeline.blocks()):
        progress.update(number * BLOCK // SAMPLE_RATE // 60)
        yield block


def _gain(powers: list[float]) -> float:
    """Return the amplitude gain that brings blocks with these mean powers to the target level."""
    # In a mostly silent recording the 95th percentile is noise, so the peaks limit the gain too.
    loud, peak = np.sqrt(np.percentile(powers, [95, 99.9]))
    return _TARGET_RMS / max(loud, peak / 3, _TARGET_RMS / _MAX_GAIN)


def _notes(tracks: list[Track], chosen: Track, weights: NDArray[np.float64], timeline: Timeline) -> Iterator[str]:
    """Yield a sentence for each choice or fault that the user should know of."""
    if len(tracks) > 1:
        tag = f" ({chosen.language})" if chosen.language else ""
        yield f"Audio track {chosen.number} of {len(tracks)}{tag} was used. Choose another with --audio-track."
    if not weights.all():
        used = " and ".join(str(number + 1) for number in np.flatnonzero(weights))
        yield f"The speech is on channel {used} of {len(weights)}. The others are silent or noisy, and were left out."
    if chosen.language and not chosen.is_in_the_language:
        yield f"The sound is tagged as {chosen.language!r}, and was taken for {language().name}. See --language."
    if timeline.joined > 1:
        yield f"The recording is {timeline.joined} files joined end to end. All were read, but a player may stop early."
    if timeline.has_short_header:
        yield "The recording is longer than its header says. All of it was read, but a player may stop early."
    if (missing := sum(length for _, length in timeline.gaps)) >= _MIN_REPORTED_GAP_SECONDS:
        first_gap = clock(timeline.gaps[0][0])
        yield f"The recording has no sound for {missing:.1f} s, first at {first_gap}. Times allow for it."
    if timeline.truncation:
        yield f"The recording is truncated: {timeline.truncation}."
