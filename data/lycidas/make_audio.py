"""Remake synthetic-voice.opus from reference.txt. Needs Debian's flite."""

import subprocess
import tempfile
from pathlib import Path

import av
import numpy as np

from pipeline.language.english.numbers import spell_numbers

RATE = 16_000
PAUSE = np.zeros(round(0.5 * RATE), np.int16)


def speak(line: str) -> np.ndarray:
    with tempfile.NamedTemporaryFile(suffix=".wav") as file:
        subprocess.run(["flite", "-voice", "rms", "-t", spell_numbers(line), "-o", file.name], check=True)
        with av.open(file.name) as speech:
            return np.concatenate([frame.to_ndarray()[0] for frame in speech.decode(audio=0)])


if __name__ == "__main__":
    here = Path(__file__).parent
    lines = (here / "reference.txt").read_text(encoding="utf-8").splitlines()
    samples = np.concatenate([part for line in lines for part in (speak(line), PAUSE)])
    with av.open(str(here / "synthetic-voice.opus"), "w") as output:
        output.metadata["comment"] = "Synthetic speech: flite, voice rms"
        stream = output.add_stream("libopus", RATE, layout="mono", bit_rate=20_000)
        frame = av.AudioFrame.from_ndarray(samples[None], "s16", "mono")
        frame.sample_rate = RATE
        output.mux([*stream.encode(frame), *stream.encode(None)])
