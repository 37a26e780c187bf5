"""Measure accuracy in German, Spanish and French against plain faster-whisper. Settings were chosen on German alone."""

import random
import sys
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

from benchmarks.common import Bench, parser, print_table
from benchmarks.whisper.conditions import MODELS
from benchmarks.whisper.rivals import Hotwords
from pipeline import systems
from pipeline.formats.courses.reading import read_course
from pipeline.language.codes import language_of
from pipeline.language.current import comparable_words, normalise, pattern, rank, using
from pipeline.language.frequencies import RARE_RANK
from pipeline.recognition.subtitles import to_vtt
from pipeline.scoring.alignment import Edit, Pair, align
from pipeline.storage.files import read_lines, write_lines, write_text
from pipeline.wikipedia.sources import dump
from tasks.job import Input, Job, Wikipedia
from tasks.options import Options, make_job
from tasks.plan import plan
from tasks.stages.caption_transcript import MendCaptions
from tasks.stages.transcript import Recognition

_TERM_RANK = 50_000  # A word of the reference goes into the glossary if its frequency rank is beyond this.
_MIN_QUOTED_WORDS = 5  # A shorter sentence could occur in a Wikipedia dump by chance.


def sentences_of(bench: Bench, code: str) -> list[str]:
    """Return the sentences of a language's reference transcript."""
    return (bench.data / "languages" / code / "reference.txt").read_text(encoding="utf-8").splitlines()


@cache
def quoted(bench: Bench, code: str) -> set[str]:
    """Return the reference's sentences that occur in the language's Wikipedia dump.

    They are not scored, since a system that reads the dump has already seen their text.
    """
    if not (path := bench.data / "languages" / f"{code}wiki.xml.bz2").exists():
        return set()
    if not (cached := bench.out / f"quoted-{code}.txt").exists():
        texts = (page.wikitext for part in dump.slices(path) for page in dump.read_pages(part))
        dump_text = " ".join(pattern(r"\w+").findall(" ".join(texts).lower()))
        words_by_line = {line: " ".join(pattern(r"\w+").findall(line.lower())) for line in sentences_of(bench, code)}
        write_lines(
            cached,
            (
                line
                for line, words in words_by_line.items()
                if len(words.split()) >= _MIN_QUOTED_WORDS and words in dump_text
            ),
        )
    return set(read_lines(cached))


def glossary_of(bench: Bench, code: str) -> Path:
    """Write the best glossary that a lecturer could give, and return its path.

    It has the reference's rarest words, mixed with an equal number of rare words drawn at random.
    """
    written = (word for line in sentences_of(bench, code) for word in pattern(r"[A-Za-z]{4,}").findall(line))
    spoken_terms = list(dict.fromkeys(word for word in written if rank(word.lower()) > _TERM_RANK))
    rare = language_of(code).frequencies.commonest(4 * _TERM_RANK)[_TERM_RANK:]
    rng = random.Random(0)
    terms = [*spoken_terms, *rng.sample([word for word in rare if word.isalpha()], len(spoken_terms))]
    write_lines(path := bench.out / f"terms-{code}.txt", rng.sample(terms, len(terms)))
    return path


def job_of(bench: Bench, code: str, model: str, has_dump: bool = False, has_glossary: bool = False) -> Job:
    lecture = next(
        candidate for candidate in read_course(bench.data / "languages" / "lectures.csv") if candidate.id == code
    )
    source = str(bench.data / "languages") if has_dump else ""
    with using(language_of(code)):
        lecture = replace(lecture, terms=(glossary_of(bench, code),) if has_glossary else ())
    options = Options(bench.out / "languages", engine="whisper", whisper_model=model, settings=bench.settings)
    return make_job(lecture, options, Wikipedia.of(source, options.parsed_settings()))


def stages_of(bench: Bench, code: str, model: str) -> dict[str, Recognition]:
    """Return the recognition stage of each system that is compared, by the name of its row."""
    plain, ours = systems.whisper_systems(model)
    bare, with_glossary = job_of(bench, code, model), job_of(bench, code, model, has_glossary=True)
    baseline, alone = plan(bare, plain).recognition, plan(bare, ours).recognition
    stages = {"plain": baseline, "hotwords": Hotwords(job=with_glossary, system=plain, audio=baseline.audio)}
    stages |= {"first pass": alone.words.first_pass, "nothing given": alone}
    if (with_dump := job_of(bench, code, model, has_dump=True)).wikipedia.kind == "dump":
        stages["dump"] = plan(with_dump, ours).recognition
    return stages | {"glossary": plan(with_glossary, ours).recognition}


def caption_stages(bench: Bench, code: str, model: str) -> dict[str, Recognition]:
    """Return stages that mend given captions with the glossary, by the name of their row.

    Plain Whisper's output serves as machine-made captions, and the reference serves as captions that a person typed.
    """
    job, (plain, ours) = job_of(bench, code, model, has_glossary=True), systems.whisper_systems(model)
    without_whisper, with_whisper = systems.for_captions(systems.STOCK), systems.for_captions(ours)

    def mended(path: Path, system: systems.System) -> MendCaptions:
        return plan(replace(job, captions=Input.of(path, job.wikipedia.cache)), system).recognition

    def subtitles(source: Recognition) -> Path:
        bench.make([source])
        with using(job.language):
            write_text(path := bench.out / "captions" / f"{code}-{source.fingerprint}.vtt", to_vtt(source.transcript()))
        return path

    correct = mended(bench.data / "languages" / code / "reference.txt", with_whisper)
    return {
        "a machine's captions": mended(subtitles(plan(job, plain).recognition), without_whisper),
        "correct captions": mended(subtitles(correct.captions), without_whisper),
        "correct captions, with Whisper": correct,
    }


def scored_pairs(bench: Bench, code: str, text: str) -> Iterator[Pair]:
    """Align a hypothesis with the reference, and yield the pairs outside the sentences that the dump holds."""
    reference = [(word, line) for line in sentences_of(bench, code) for word in comparable_words(line)]
    position = 0
    for pair in align([word for word, _ in reference], comparable_words(text)):
        position += bool(pair.reference)
        if reference[max(position - 1, 0)][1] not in quoted(bench, code):
            yield pair


def figures(pairs: Sequence[Pair], terms: Collection[str]) -> list[object]:
    """Return the word error rate in percent, and how many rare words and glossary terms were missed."""
    missed = [pair.reference for pair in pairs if pair.reference and pair.edit is not Edit.CORRECT]
    wer = sum(pair.edit is not Edit.CORRECT for pair in pairs) / sum(bool(pair.reference) for pair in pairs)
    return [f"{100 * wer:.1f}", sum(rank(word) > RARE_RANK for word in missed), sum(word in terms for word in missed)]


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--models", nargs="+", default=["base", "small"])
    command.add_argument("--languages", nargs="+", default=["de", "es", "fr"])
    bench, rows = Bench.of(arguments := command.parse_args()), []
    for code, model in ((code, model) for code in arguments.languages for model in arguments.models):
        stages = stages_of(bench, code, MODELS[model]) | caption_stages(bench, code, MODELS[model])
        bench.make(list(stages.values()))
        with using(language_of(code)):
            terms = set(normalise(glossary_of(bench, code).read_text(encoding="utf-8")))
            for name, stage in stages.items():
                rows.append(
                    [code, model, name, *figures(list(scored_pairs(bench, code, stage.transcript().text)), terms)]
                )
                for change in stage.changes():
                    print(f"{code}, {model}, {name}: {change.old} > {change.new}", file=sys.stderr)
            print(f"{code}: {len(quoted(bench, code))} sentences are left out", file=sys.stderr)
    print_table(("Language", "Model", "System", "WER", "Rare misses", "Glossary's misses"), rows)


if __name__ == "__main__":
    main()
