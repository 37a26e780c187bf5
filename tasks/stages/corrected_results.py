"""What follows recognition: corrections, the search index, key phrases and a summary."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from pipeline.correction.edits import apply_edits
from pipeline.correction.fitting import fitted
from pipeline.correction.rules import read_rules, write_rules
from pipeline.digest.methods import SUMMARY_WORDS
from pipeline.files import read_json, read_lines, write_json, write_lines
from pipeline.lexicon.lexicon import Guesser
from pipeline.search.index import write_index
from pipeline.search.passages import passages_of
from pipeline.text.spoken import read_reference, read_spoken
from pipeline.transcript import Transcript
from tasks.stage import LectureStage, Stage, value
from tasks.stages.audio import audio_of
from tasks.stages.shared_models import G2p
from tasks.stages.transcript import Recognition
from tasks.stages.wikipedia_index import Similarity, open_source, source_stages

_LINKED_PHRASES = 100


class Correct(LectureStage):
    """The transcript under a corrected opening, a file of rules, and the edits made in the browser."""

    quiet = True
    version = 2
    recognition: Recognition = value()

    def identity(self) -> object:
        job = self.job
        return job.opening and job.opening.digest, job.rules and job.rules.digest, job.stored_edits

    def build(self, target: Path) -> None:
        from pipeline.correction.spreading import check_opening, correct

        job, transcript = self.job, self.recognition.transcript()
        rules = read_rules(job.rules.path) if job.rules else []
        if job.opening:
            check_opening(transcript, read_reference(job.opening.path), job.opening.path)
        if job.opening or rules:
            transcript, rules = correct(transcript, read_spoken(job.opening.path) if job.opening else "", rules)
        transcript.write(target / "before-edits.json")
        edits = fitted(job.edits(), transcript, audio_of(job).recording_digest())
        Transcript.of(apply_edits(transcript, edits.lines, edits.accepted)).write(target / "transcript.json")
        write_rules(target / "rules.txt", dict.fromkeys([*rules, *edits.accepted]))
        write_json(target / "fit.json", {"set_aside": len(edits.set_aside)})

    def has_set_aside(self) -> bool:
        return bool(read_json(self.path / "fit.json")["set_aside"])

    def transcript(self) -> Transcript:
        return Transcript.read(self.path / "transcript.json")


class SearchIndex(LectureStage):
    suffix = ".sqlite"
    version = 2
    correct: Correct = value()

    def needs(self) -> Iterable[Stage]:
        return self.correct, self.correct.recognition, G2p(self.job.wikipedia)

    def build(self, target: Path) -> None:
        transcript, recognition = self.correct.transcript(), self.correct.recognition
        recognised = {(segment.start, segment.text) for segment in recognition.transcript().segments}
        corrected = {line.start for line in transcript.segments if (line.start, line.text) not in recognised}
        passages = passages_of(transcript, recognition.arcs(), Guesser(G2p(self.job.wikipedia).path), corrected)
        write_index(target, transcript, passages)


class KeyPhrases(LectureStage):
    correct: Correct = value()

    def needs(self) -> Iterable[Stage]:
        return self.correct, Similarity(self.job.wikipedia), *source_stages(self.job.wikipedia)

    def build(self, target: Path) -> None:
        from pipeline.digest.digest import Digest, find_articles
        from pipeline.digest.ranking import word_idf
        from pipeline.digest.utterances import utterances_of

        space = Similarity(self.job.wikipedia).path
        idf = word_idf(dict(zip(read_lines(space / "terms.txt"), np.load(space / "idf.npy").tolist(), strict=True)))
        digest = Digest.of(utterances_of(self.correct.transcript().segments), idf)
        best = [phrase for phrase, _ in digest.ranked[:_LINKED_PHRASES]]
        replace(digest, articles=find_articles(open_source(self.job.wikipedia), best)).write(target / "phrases.tsv")
        write_lines(target / "summary.txt", digest.summary(SUMMARY_WORDS))
