"""Scoring: the only stage that ever sees a reference, the true transcript of a lecture."""

from pathlib import Path

from pipeline.formats.spoken import read_reference
from pipeline.language.dictionary import read_dictionary
from pipeline.language.english.stock import stock_dictionary
from pipeline.lm.model import NgramModel
from pipeline.scoring import scorecard
from tasks.stage import SystemStage, value
from tasks.stages.lecture_model import Arpa, Lexicon
from tasks.stages.shared_models import StockModel
from tasks.stages.transcript import Recognition


class Score(SystemStage):
    """One system's error rates against the reference."""

    fixed_pass = ""
    version = 3
    recognition: Recognition = value()
    arpa: Arpa | None = value()
    lexicon: Lexicon | StockModel | None = value()

    def identity(self) -> object:
        return self.job.reference and self.job.reference.digest, self.job.settings.rare_rank

    def _vocabulary(self) -> set[str] | None:
        """Return the words that the recogniser could have written, or None if it has no fixed vocabulary."""
        if isinstance(self.lexicon, StockModel):
            return set(NgramModel.load(self.lexicon.path).words) & stock_dictionary().keys()
        return set(read_dictionary(self.lexicon.path / "lexicon.dict")) if self.lexicon else None

    def build(self, target: Path) -> None:
        assert self.job.reference
        scorecard.Scorecard.of(
            read_reference(self.job.reference.path),
            self.recognition.transcript().text,
            self.job.settings.rare_rank,
            self.arpa.path if self.arpa else None,
            self._vocabulary(),
        ).write(target)
