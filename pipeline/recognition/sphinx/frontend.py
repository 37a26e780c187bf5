"""The cepstra and features that pocketsphinx itself computes, which its Python binding does not expose."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pocketsphinx
from numpy.typing import NDArray

CEPSTRA = 13


class Frontend:
    """An extractor of cepstra, with an optional frequency `warp` for vocal tract length normalisation.

    It runs a one-word search, which costs almost nothing, and reads the cepstra from the decoder's feature log.
    """

    def __init__(self, warp: float = 1.0) -> None:
        self._log_folder = tempfile.TemporaryDirectory()
        self._decoder = pocketsphinx.Decoder(
            lm=None, dict=None, mfclogdir=self._log_folder.name, loglevel="FATAL", ds=1000, topn=1, bestpath=False
        )
        # The library ignores a warp factor equal to the last one that it saw, even in another decoder. So a different
        # one is set first.
        for factor in (warp + 0.001, warp) if warp != 1 else ():
            self._decoder.config["warp_params"] = str(factor)
            self._decoder.reinit_feat()
        self._decoder.add_word("a", "AH")
        self._decoder.set_align_text("a")

    def cepstra(self, samples: bytes) -> NDArray[np.floating[Any]]:
        """Return the unnormalised cepstra of 16-bit samples, of shape (frames, 13)."""
        self._decoder.start_utt()
        self._decoder.process_raw(samples or bytes(2), full_utt=True)
        self._decoder.end_utt()
        (log_file,) = Path(self._log_folder.name).iterdir()
        data = log_file.read_bytes()
        log_file.unlink()
        if len(data) < 4 or int.from_bytes(data[:4]) != len(data) // 4 - 1:
            raise OSError(f"pocketsphinx could not write its features in {self._log_folder.name}")
        return np.frombuffer(data, ">f4", offset=4).astype(np.float32).reshape(-1, CEPSTRA)


def mean_of(frames: NDArray[np.floating[Any]]) -> NDArray[np.floating[Any]]:
    """Return the cepstral mean. Like the decoder, leave out frames of digital silence."""
    audible = frames[frames[:, 0] >= 0]
    return audible.mean(axis=0) if len(audible) else np.zeros(CEPSTRA, np.float32)


def streams(normalised: NDArray[np.floating[Any]]) -> NDArray[np.floating[Any]]:
    """Return cepstra, deltas and accelerations as the acoustic model expects them, of shape (frames, 3, 13)."""
    padded = np.pad(normalised, ((3, 3), (0, 0)), "edge")

    def at(shift: int) -> NDArray[np.floating[Any]]:
        return padded[3 + shift : 3 + shift + len(normalised)]

    return np.stack([normalised, at(2) - at(-2), at(3) - at(-1) - at(1) + at(-3)], axis=1)


def without_normalisation(decoder: pocketsphinx.Decoder) -> pocketsphinx.Decoder:
    """Turn off a decoder's own cepstral mean normalisation, and return the decoder."""
    # This cannot be a constructor option, because the acoustic model's feat.params would override it.
    decoder.config["cmn"] = "none"
    decoder.reinit_feat()
    return decoder


def search(decoder: pocketsphinx.Decoder, normalised: NDArray[np.floating[Any]]) -> None:
    """Run the decoder's current search on one utterance of normalised cepstra."""
    decoder.start_utt()
    decoder.process_cep(normalised.astype(np.float32).tobytes(), full_utt=True)
    decoder.end_utt()
