"""The pipeline's steps for a user's captions: timing their words, and proposing sound-alike terms without Whisper."""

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

# A proposal is checked against the sound only if its `pruning_score`, from the text alone, is above this.
_MIN_PRUNING_SCORE = 4.0


def time_captions(
    folder: Path,
    captions: Path,
    wav: Path,
    pieces: list[Piece],
    pronounce: Pronounce,
    load_whisper: Callable[[], Whisper] | None,
    label: str,
) -> Transcript:
    """Return the captions with a time for each word, and write their source text and any warnings into `folder`.

    `load_whisper` is for a language that pocketsphinx has no models for. It is called only if the captions have no
    times, or times that do not fit the sound. `label` is shown in the progress messages.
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
    """Store proposals to replace words of the captions with terms that sound like them.

    A proposal that a rule forbids (it has a `veto`) is stored too, so that it can be reported.
    """
    finder = CandidateFinder(biasing, FirstTextKind.CAPTIONS)
    drafts = tracked(window_drafts(caption_windows), f"{label}, windows", len(caption_windows.segments))
    proposals = (proposal for window in drafts for proposal in finder.proposed(window))
    evidence.write_alternatives(
        folder / evidence.ALTERNATIVES,
        (
            proposal
            for proposal in proposals
            if proposal.veto or evidence.pruning_score(proposal.evidence) > _MIN_PRUNING_SCORE
        ),
    )
