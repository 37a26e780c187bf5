"""Choosing the audio track of a recording that holds the speech, and the channels of that track to mix."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.audio.activity import speech_share
from pipeline.formats.recording import Track

_EXCERPT_BLOCKS = 40  # The length of one excerpt for the speech detector, in blocks of 0.1 s.
_MAX_EXCERPTS = 32
_SAME_SIGNAL_CORRELATION = 0.98
# A track counts as having speech if it has at least this fraction of the speech of the track that has most.
_MIN_TRACK_SPEECH_RATIO = 0.25
_MIN_CHANNEL_SPEECH_RATIO = 0.05  # The same rule applies to a channel, among its track's channels.
_AUDIBLE_POWER_RATIO = 0.01  # Sound is audible above this fraction of the power of the best channel's speech.
_NOISY_POWER_RATIO = 4.0  # Audible noise rules out a channel if it is over this many times the best channel's noise.
_DEAD_POWER_RATIO = 1e-5  # A channel is dead if its peak is below this fraction of the best channel's peak.


@dataclass(frozen=True)
class Survey:
    """Statistics and excerpts of one track, gathered in a single pass with bounded memory."""

    products: NDArray[np.floating[Any]]  # The channels' inner products over all samples, of shape (channels, channels).
    powers: NDArray[np.floating[Any]]  # Mean powers, of shape (blocks, channels).
    excerpts: NDArray[np.floating[Any]]  # Audio from all over the track, of shape (samples, channels).

    @classmethod
    def of(cls, blocks: Iterable[NDArray[np.floating[Any]]]) -> "Survey | None":
        """Survey blocks of shape (samples, channels). Return None if there are none."""
        products = np.zeros(())
        powers: list[NDArray[np.floating[Any]]] = []
        excerpts: list[NDArray[np.floating[Any]]] = []
        step = 1  # Every `step`-th stretch becomes an excerpt. The step doubles whenever there are too many excerpts.
        stream = iter(blocks)
        while stretch := list(islice(stream, _EXCERPT_BLOCKS)):
            samples = np.concatenate(stretch)
            products = products + samples.T.astype(float) @ samples
            excerpts += [samples] if len(powers) % step == 0 else []
            powers.append(np.array([np.square(block).mean(axis=0) for block in stretch]))
            if len(excerpts) > _MAX_EXCERPTS:
                excerpts, step = excerpts[::2], 2 * step
        return cls(products, np.concatenate(powers), np.concatenate(excerpts)) if powers else None

    @property
    def _channels_are_alike(self) -> bool:
        energies = self.products.diagonal()
        return bool(
            np.all(self.products[0] >= _SAME_SIGNAL_CORRELATION * np.sqrt(energies[0] * energies)) and energies.all()
        )

    def speech(self) -> NDArray[np.floating[Any]]:
        """Return the share of each channel's time that is speech."""
        if self._channels_are_alike:
            return np.full(len(self.products), speech_share(self.excerpts[:, 0]))
        return np.array([speech_share(channel) for channel in self.excerpts.T])

    def mix(self) -> NDArray[np.float64]:
        """Return each channel's weight in a mono mix. A quiet channel is kept: it may hold a question from the room."""
        count = len(self.products)
        if self._channels_are_alike:
            return np.full(count, 1 / count)
        speech = self.speech()
        noise, level, peak = np.percentile(self.powers, [10, 95, 100], axis=0)
        has_speech = speech >= _MIN_CHANNEL_SPEECH_RATIO * speech.max()
        signal_to_noise = level / (noise + 1e-4 * level.max() + 1e-20)
        best = int(np.argmax(np.where(speech >= 0.5 * speech.max(), signal_to_noise, -1)))
        is_other_sound = ~has_speech & (level > _AUDIBLE_POWER_RATIO * level[best])
        is_noisy = (noise > _AUDIBLE_POWER_RATIO * level[best]) & (noise > _NOISY_POWER_RATIO * noise[best])
        is_used = ~is_other_sound & ~is_noisy & (peak >= _DEAD_POWER_RATIO * peak[best])
        # A channel with reversed polarity would cancel the others, so its sign is flipped.
        energies = self.products.diagonal()
        is_reversed = self.products[best] < -0.3 * np.sqrt(energies[best] * energies)
        weights: NDArray[np.float64] = np.where(is_reversed, -1, 1) * is_used / is_used.sum()
        return weights


def best_track(tracks: Sequence[Track], speech: Sequence[float]) -> Track:
    """Choose a track, given the share of each one's time that is speech.

    The criteria, most important first, are that the track has speech, is tagged with the lecture's language (or failing
    that, is untagged), is not a commentary, and has the most speech. On the last criterion, the file's default track
    gets a bonus of a quarter.
    """

    def merit(pair: tuple[Track, float]) -> tuple[float, ...]:
        track, share = pair
        has_speech = share >= _MIN_TRACK_SPEECH_RATIO * max(speech)
        language_match = 2 if track.is_in_the_language else 0 if track.language else 1
        return has_speech, language_match, not track.is_commentary, round(share * (1.25 if track.is_default else 1), 2)

    return max(zip(tracks, speech, strict=True), key=merit)[0]
