"""The pocketsphinx engine, which decodes one piece of speech at a time."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pocketsphinx
from numpy.typing import NDArray

from pipeline.audio.features import FRAME_RATE
from pipeline.audio.pauses import Piece
from pipeline.errors import ToolError
from pipeline.language.dictionary import VARIANT_SUFFIX
from pipeline.recognition.engine import Recognised
from pipeline.recognition.lattice import Arc, arcs_from_htk
from pipeline.recognition.sphinx import frontend
from pipeline.recognition.sphinx.acoustic_model import write_gaussians
from pipeline.transcript import Word


@dataclass(frozen=True)
class Voice:
    """The adaptation to one speaker. The defaults give the stock decoder's behaviour."""

    warp: float = 1.0  # The frequency warping factor of vocal tract length normalisation.
    cepstral_mean: NDArray[np.floating[Any]] | None = None  # With None, each piece is normalised by its own mean.
    model: Path | None = None  # The folder of an acoustic model trained on this lecturer, to replace the stock one.
    means: NDArray[np.floating[Any]] | None = None  # Adapted Gaussian means, in place of the acoustic model's own.

    def normalised(self, cepstra: NDArray[np.floating[Any]]) -> NDArray[np.floating[Any]]:
        """Subtract the cepstral mean from cepstra of shape (frames, 13)."""
        centred: NDArray[np.floating[Any]] = cepstra - (
            frontend.mean_of(cepstra) if self.cepstral_mean is None else self.cepstral_mean
        )
        return centred


class SphinxEngine:
    """A decoder with one language `model`, pronunciation `dictionary` and voice. `options` go to pocketsphinx."""

    def __init__(
        self,
        model: Path,
        dictionary: Path,
        options: Mapping[str, float],
        voice: Voice | None = None,
        lattices: bool = False,
    ) -> None:
        self._voice = voice
        self._lattices = lattices
        self._scratch = tempfile.TemporaryDirectory()
        files = {"lm": str(model), "dict": str(dictionary)}
        if voice and voice.model:
            files["hmm"] = str(voice.model)
        if voice and voice.means is not None:
            files["mean"] = f"{self._scratch.name}/means"
            write_gaussians(Path(files["mean"]), voice.means)
        try:
            self._decoder = pocketsphinx.Decoder(loglevel="FATAL", **files, **options)
        except RuntimeError as error:
            raise ToolError(
                f"pocketsphinx could not load {model} with {dictionary}. Move both away and run again."
            ) from error
        if voice:
            frontend.without_normalisation(self._decoder)
            self._frontend = frontend.Frontend(voice.warp)

    def recognise(self, samples: bytes, piece: Piece) -> Recognised:
        """Decode a piece's 16-bit samples. The words' times are in seconds from the start of the recording."""
        if not any(samples):  # The decoder would find words in digital silence.
            return Recognised([])
        if self._voice:
            frontend.search(self._decoder, self._voice.normalised(self._frontend.cepstra(samples)))
        else:
            self._decoder.start_utt()
            self._decoder.process_raw(samples, full_utt=True)
            self._decoder.end_utt()
        if self._decoder.hyp() is None:
            return Recognised([])
        words = [
            Word(
                VARIANT_SUFFIX.sub("", segment.word),
                round(piece.start + segment.start_frame / FRAME_RATE, 2),
                round(piece.start + (segment.end_frame + 1) / FRAME_RATE, 2),
                round(min(segment.prob, 1.0), 3),
            )
            for segment in self._decoder.seg() or ()
            if segment.word[0] not in "<[("  # Leave out fillers: <sil>, [NOISE], (NULL).
        ]
        return Recognised(words, self._arcs(piece) if self._lattices and words else [])

    def _arcs(self, piece: Piece) -> list[Arc]:
        """Return the arcs of the last piece's lattice.

        They are read from a file, because the binding can write a lattice but not walk it. Only HTK's format has
        posteriors.
        """
        self._decoder.get_prob()  # This computes the posteriors.
        lattice = self._decoder.get_lattice()
        if lattice is None:
            return []
        path = Path(self._scratch.name) / "lattice"
        lattice.write_htk(str(path))
        text = path.read_text(encoding="utf-8")
        # The binding does not report a failed write, so the arcs are counted against the header.
        arc_count = text.count("\nJ=")
        if f"L={arc_count}\n" not in text:
            raise OSError(f"pocketsphinx could not write a lattice in {self._scratch.name}")
        return arcs_from_htk(text, round(piece.start * FRAME_RATE), self._decoder.lookup_word)
