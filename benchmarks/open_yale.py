"""Perplexity and OOV on the text of 13 spontaneous lectures, from keywords alone."""

from dataclasses import replace

import numpy as np

from benchmarks.common import Bench, parser, table
from pipeline import systems
from pipeline.course import read_course
from pipeline.files import shipped
from pipeline.lm.model import Model
from pipeline.lm.sphinx_format import read_sphinx
from pipeline.text.spoken import read_reference
from tasks.background import StockModel
from tasks.plan import adapt

SYSTEMS = {system.name: system for system in (*systems.BASELINES[1:], systems.PRESETS["default"])}


def main() -> None:
    command = parser(__doc__)
    command.add_argument("--systems", nargs="+", choices=SYSTEMS, default=list(SYSTEMS))
    arguments = command.parse_args()
    bench = Bench.of(arguments)
    jobs = [
        bench.job(replace(lecture, title=""), "open-yale") for lecture in read_course(shipped("data/open-yale.csv"))
    ]
    models = {job: [adapt(job, SYSTEMS[name], None).model for name in arguments.systems] for job in jobs}
    bench.make([StockModel(bench.wikipedia), *(model for own in models.values() for model in own)])
    stock = Model.load(StockModel(bench.wikipedia).path)
    perplexities, unknown = [], []
    for job, own in models.items():
        words = read_reference(bench.data / "open-yale" / "transcripts" / f"{job.id}.txt")
        probs = np.array([model.word_probs([words])[:-1] for model in (stock, *(read_sphinx(m.path) for m in own))])
        perplexities.append(np.exp(-np.log(probs[:, probs.all(axis=0)]).mean(axis=1)))
        unknown.append([len(set(np.array(words)[row == 0])) for row in probs])
    ratios = np.array(perplexities) / np.array(perplexities)[:, :1]
    table(
        ("System", "Perplexity, mean", "× stock, mean", "× stock, worst", "Distinct OOV, summed"),
        [
            (
                name,
                f"{np.mean(perplexities, axis=0)[n]:.0f}",
                f"{ratios[:, n].mean():.2f}",
                f"{ratios[:, n].max():.2f}",
                np.sum(unknown, axis=0)[n],
            )
            for n, name in enumerate(("stock", *arguments.systems))
        ],
    )


if __name__ == "__main__":
    main()
