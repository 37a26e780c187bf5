"""The pocketsphinx engine."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pocketsphinx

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
    """What is known of a speaker. The defaults are the stock decoder's behaviour."""

    warp: float = 1.0
    cepstral_mean: np.ndarray | None = None  # None normalises each piece by its own mean.
    model: Path | None = None  # A profile's acoustic model, in place of the stock one.
    means: np.ndarray | None = None  # In place of that model's.

    def normalised(self, cepstra: np.ndarray) -> np.ndarray:
        return cepstra - (frontend.mean_of(cepstra) if self.cepstral_mean is None else self.cepstral_mean)


class SphinxEngine:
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
        if not any(samples):  # The decoder hears words in digital silence.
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
            if segment.word[0] not in "<[("  # Fillers: <sil>, [NOISE], (NULL).
        ]
        return Recognised(words, self._arcs(piece) if self._lattices and words else [])

    def _arcs(self, piece: Piece) -> list[Arc]:
        """The binding can write a lattice but not walk it, and only HTK's format has posteriors."""
        self._decoder.get_prob()
        lattice = self._decoder.get_lattice()
        if lattice is None:
            return []
        path = Path(self._scratch.name) / "lattice"
        lattice.write_htk(str(path))
        text = path.read_text(encoding="utf-8")
        if f"L={text.count(chr(10) + 'J=')}\n" not in text:
            raise OSError(f"pocketsphinx could not write a lattice in {self._scratch.name}")
        return arcs_from_htk(text, round(piece.start * FRAME_RATE), self._decoder.lookup_word)
