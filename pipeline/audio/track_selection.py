"""Which track of a recording holds the speech, and which of its channels."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pipeline.audio.activity import speech_share
from pipeline.formats.recording import Track

_STRETCH = 40  # Blocks of a tenth of a second, which the detector hears in a row.
_MOST_STRETCHES = 32
_SAME_SOUND = 0.98  # The correlation of two channels.
_LITTLE_SPEECH = 0.25  # Of the most that any track has.
_NO_SPEECH = 0.05  # Of the most that any channel has.
# Ratios of power.
_AUDIBLE = 0.01  # To the speech.
_NOISIER = 4.0  # To the best channel's noise.
_DEAD = 1e-5


@dataclass(frozen=True)
class Survey:
    """Of one track."""

    products: np.ndarray  # Each channel's with each, summed over all samples.
    powers: np.ndarray  # (blocks, channels)
    excerpts: np.ndarray  # (samples, channels), from all over it.

    @classmethod
    def of(cls, blocks: Iterable[np.ndarray]) -> "Survey | None":
        products, powers, excerpts, step = np.zeros(()), list[np.ndarray](), list[np.ndarray](), 1
        stream = iter(blocks)
        while stretch := list(islice(stream, _STRETCH)):
            sound = np.concatenate(stretch)
            products = products + sound.T.astype(float) @ sound
            excerpts += [sound] if len(powers) % step == 0 else []
            powers.append(np.array([np.square(block).mean(axis=0) for block in stretch]))
            if len(excerpts) > _MOST_STRETCHES:
                excerpts, step = excerpts[::2], 2 * step
        return cls(products, np.concatenate(powers), np.concatenate(excerpts)) if powers else None

    @property
    def _is_one_sound(self) -> bool:
        energies = self.products.diagonal()
        return bool(np.all(self.products[0] >= _SAME_SOUND * np.sqrt(energies[0] * energies)) and energies.all())

    def speech(self) -> np.ndarray:
        """The share of each channel's time."""
        if self._is_one_sound:
            return np.full(len(self.products), speech_share(self.excerpts[:, 0]))
        return np.array([speech_share(channel) for channel in self.excerpts.T])

    def mix(self) -> np.ndarray:
        """Each channel's weight. A quiet one is kept, since it may hold a question from the room."""
        count = len(self.products)
        if self._is_one_sound:
            return np.full(count, 1 / count)
        speech = self.speech()
        noise, level, peak = np.percentile(self.powers, [10, 95, 100], axis=0)
        has_speech = speech >= _NO_SPEECH * speech.max()
        clearness = level / (noise + 1e-4 * level.max() + 1e-20)
        best = int(np.argmax(np.where(speech >= 0.5 * speech.max(), clearness, -1)))
        is_other_sound = ~has_speech & (level > _AUDIBLE * level[best])
        is_noisy = (noise > _AUDIBLE * level[best]) & (noise > _NOISIER * noise[best])
        kept = ~is_other_sound & ~is_noisy & (peak >= _DEAD * peak[best])
        # A channel wired in reverse would cancel the others.
        energies = self.products.diagonal()
        is_reversed = self.products[best] < -0.3 * np.sqrt(energies[best] * energies)
        return np.where(is_reversed, -1, 1) * kept / kept.sum()


def best_track(tracks: Sequence[Track], speech: Sequence[float]) -> Track:
    """Of those with speech: in the language, else untagged; no commentary; the most speech, or nearly and default."""

    def merit(pair: tuple[Track, float]) -> tuple[float, ...]:
        track, share = pair
        has_speech = share >= _LITTLE_SPEECH * max(speech)
        language = 2 if track.is_in_the_language else 0 if track.language else 1
        return has_speech, language, not track.is_commentary, round(share * (1.25 if track.is_default else 1), 2)

    return max(zip(tracks, speech, strict=True), key=merit)[0]
