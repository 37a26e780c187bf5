"""Going through a lecture twice, to gather the evidence for each proposed term."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from pipeline.progress import tracked
from pipeline.recognition.whisper.correction import Verified, verify
from pipeline.recognition.whisper.engine import Window
from pipeline.recognition.whisper.model import Whisper
from pipeline.recognition.whisper.prompting import second_opinion
from pipeline.recognition.whisper.proposals import Proposer
from pipeline.text.terms import Term
from pipeline.transcript import Segment


def review(
    whisper: Whisper,
    proposer: Proposer,
    segments: Sequence[Segment],
    folders: Mapping[float, Path],
    terms: Mapping[str, Term],
    label: str,
) -> list[Verified]:
    """`folders` says, by a segment's start, where its window is kept. Prompts need the whole first round."""
    first, second = list[Verified](), list[Verified]()
    for number, segment in enumerate(tracked(segments, f"{label}, windows", len(segments))):
        window = Window.read(folders[segment.start], segment.start)
        first += verify(whisper, number, segment, window, proposer.propose(segment.words, window.alternatives), terms)
    for number, segment in enumerate(tracked(segments, f"{label}, second opinions", len(segments))):
        window = Window.read(folders[segment.start], segment.start)
        second += second_opinion(whisper, proposer, number, segment, window, first, terms)
    return second
