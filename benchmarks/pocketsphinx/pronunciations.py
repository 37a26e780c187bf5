"""Wikipedia's stated pronunciations against CMUdict, for the words that both have."""

from rapidfuzz.distance import Levenshtein

from benchmarks.common import Bench, parser, table
from pipeline.language.english import g2p
from pipeline.language.english.stock import stock_dictionary
from pipeline.lexicon.lexicon import Guesser
from pipeline.scoring.scorecard import percent
from pipeline.wikipedia.sources import dump
from pipeline.wikipedia.wikitext.conditioning import condition
from tasks.stages.shared_models import G2p


def agreement(found: dict[str, list[str]], merge: bool) -> list[str]:
    """The first pronunciation against CMUdict's nearest. `merge` counts its two reduced vowels as one."""

    def phones(text: str) -> list[str]:
        return (text.replace("IH", "AH") if merge else text).split()

    errors = [min(Levenshtein.distance(phones(found[w][0]), phones(p)) for p in stock_dictionary()[w]) for w in found]
    length = sum(len(entries[0].split()) for entries in found.values())
    return [percent(errors.count(0) / len(errors)), percent(sum(errors) / length)]


def main() -> None:
    bench = Bench.of(parser(__doc__).parse_args())
    bench.make([model := G2p(bench.wikipedia)])
    parts = (part for file in dump.dump_files(bench.data / "wikitext") for part in dump.slices(file))
    sounds = [
        sound
        for part in parts
        for page in dump.read_pages(part)
        for sound in condition(page.title, page.wikitext).sounds
    ]
    stated = Guesser(model.path).attach(sounds)
    shared = {word: entries for word, entries in stated.items() if word in stock_dictionary()}
    table(
        ("Compared with CMUdict", "Words exact, %", "Phone errors, %"),
        [("As they are", *agreement(shared, False)), ("AH and IH alike", *agreement(shared, True))],
    )
    guesses = g2p.guess(model.path, stated.keys() - shared.keys(), 1)
    print(f"\n{len(sounds)} sounds were read, and went to {len(stated)} words, {len(shared)} of them in CMUdict.")
    right = sum(best in stated[word] for word, (best,) in guesses.items())
    print(f"Of the other {len(guesses)}, g2p's best guess is a stated sound for {right}.")


if __name__ == "__main__":
    main()
