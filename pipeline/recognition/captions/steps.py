"""The steps over a user's captions: timing their words, and proposing terms by sound when Whisper is not in use."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from pipeline.audio.pauses import Piece, active_frames, recording_levels
from pipeline.formats.captions import given
from pipeline.language.phones import Pronounce
from pipeline.progress import tracked
from pipeline.recognition.captions.placing import place
from pipeline.recognition.mending import evidence
from pipeline.recognition.mending.biasing import Biasing
from pipeline.recognition.mending.candidates import CandidateFinder
from pipeline.recognition.mending.draft import window_drafts
from pipeline.recognition.mending.rules import FirstTextKind
from pipeline.recognition.whisper.first_pass import FirstPass
from pipeline.recognition.whisper.model import Whisper
from pipeline.recognition.whisper.windows import windows
from pipeline.storage.files import write_lines
from pipeline.transcript import Transcript

_MIN_PROMISE = (
    4.0  # A proposal whose `pruning_score` from the text alone is no higher is not checked against the sound.
)


def time_captions(
    folder: Path,
    captions: Path,
    wav: Path,
    pieces: list[Piece],
    pronounce: Pronounce,
    load_whisper: Callable[[], Whisper] | None,
    label: str,
) -> Transcript:
    """Return the captions with a time for each word. The original, and any notes for the user, go into `folder`.

    `load_whisper` is for a language that pocketsphinx cannot align. It is called only if the cues' times will not do.
    """

    def recognise() -> Transcript:
        assert load_whisper
        first_pass = FirstPass(load_whisper(), wav, None)
        with tempfile.TemporaryDirectory() as scratch:
            all_windows = windows(pieces, active_frames(recording_levels(wav)))
            return first_pass.transcribe(all_windows, Path(scratch), f"{label}, windows")

    placed = place(captions, wav, pieces, pronounce, recognise if load_whisper else None)
    write_lines(folder / "notes.txt", placed.notes)
    placed.given.write(folder / given.FILE_NAME)
    return placed.transcript


def write_sound_alike_proposals(folder: Path, caption_windows: Transcript, biasing: Biasing, label: str) -> None:
    """Store the terms that sound like words of the captions. Vetoed ones are kept, so that they can be reported."""
    finder = CandidateFinder(biasing, FirstTextKind.CAPTIONS)
    drafts = tracked(window_drafts(caption_windows), f"{label}, windows", len(caption_windows.segments))
    proposals = (proposal for window in drafts for proposal in finder.proposed(window))
    evidence.write_alternatives(
        folder / evidence.ALTERNATIVES,
        (
            proposal
            for proposal in proposals
            if proposal.veto or evidence.pruning_score(proposal.evidence) > _MIN_PROMISE
        ),
    )
