"""The decoder's own cepstra and features, which its Python binding does not hand out."""

import tempfile
from pathlib import Path

import numpy as np
import pocketsphinx

CEPSTRA = 13


class Frontend:
    """Reads cepstra from the feature log of a search for one word, which costs next to nothing."""

    def __init__(self, warp: float = 1.0) -> None:
        self._log = tempfile.TemporaryDirectory()
        self._decoder = pocketsphinx.Decoder(
            lm=None, dict=None, mfclogdir=self._log.name, loglevel="FATAL", ds=1000, topn=1, bestpath=False
        )
        # The library ignores a factor that it has seen just before, even in another decoder.
        for factor in (warp + 0.001, warp) if warp != 1 else ():
            self._decoder.config["warp_params"] = str(factor)
            self._decoder.reinit_feat()
        self._decoder.add_word("a", "AH")
        self._decoder.set_align_text("a")

    def cepstra(self, samples: bytes) -> np.ndarray:
        """Unnormalised: (frames, 13)."""
        self._decoder.start_utt()
        self._decoder.process_raw(samples or bytes(2), full_utt=True)
        self._decoder.end_utt()
        (logged,) = Path(self._log.name).iterdir()
        data = logged.read_bytes()
        logged.unlink()
        if len(data) < 4 or int.from_bytes(data[:4]) != len(data) // 4 - 1:
            raise OSError(f"pocketsphinx could not write its features in {self._log.name}")
        return np.frombuffer(data, ">f4", offset=4).astype(np.float32).reshape(-1, CEPSTRA)


def mean_of(frames: np.ndarray) -> np.ndarray:
    """Like the decoder, leave out frames of digital silence."""
    audible = frames[frames[:, 0] >= 0]
    return audible.mean(axis=0) if len(audible) else np.zeros(CEPSTRA, np.float32)


def streams(normalised: np.ndarray) -> np.ndarray:
    """Cepstra, deltas and accelerations as the model expects them: (frames, 3, 13)."""
    padded = np.pad(normalised, ((3, 3), (0, 0)), "edge")

    def at(shift: int) -> np.ndarray:
        return padded[3 + shift : 3 + shift + len(normalised)]

    return np.stack([normalised, at(2) - at(-2), at(3) - at(-1) - at(1) + at(-3)], axis=1)


def without_normalisation(decoder: pocketsphinx.Decoder) -> pocketsphinx.Decoder:
    # The acoustic model's settings override the constructor's.
    decoder.config["cmn"] = "none"
    decoder.reinit_feat()
    return decoder


def search(decoder: pocketsphinx.Decoder, normalised: np.ndarray) -> None:
    decoder.start_utt()
    decoder.process_cep(normalised.astype(np.float32).tobytes(), full_utt=True)
    decoder.end_utt()
