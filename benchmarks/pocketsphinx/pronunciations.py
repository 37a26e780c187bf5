"""Compare the pronunciations that Wikipedia states with CMUdict's, for the words that both have."""

from rapidfuzz.distance import Levenshtein

from benchmarks.common import Bench, parser, print_table
from pipeline.language.codes import ENGLISH
from pipeline.language.current import using
from pipeline.language.english import g2p
from pipeline.language.english.stock import stock_dictionary
from pipeline.lexicon.lexicon import Guesser
from pipeline.scoring.scorecard import percent
from pipeline.wikipedia.sources import dump
from pipeline.wikipedia.wikitext.conditioning import condition
from tasks.stages.shared_models import G2p


def agreement(pronunciations: dict[str, list[str]], merge_vowels: bool) -> list[str]:
    """Return the percentage of words that match CMUdict exactly, and the phone error rate.

    Each word's first pronunciation is compared with the closest of its CMUdict entries. With `merge_vowels`, CMUdict's
    two reduced vowels, AH and IH, count as one.
    """

    def phones(text: str) -> list[str]:
        return (text.replace("IH", "AH") if merge_vowels else text).split()

    def distance(word: str) -> int:
        return min(
            Levenshtein.distance(phones(pronunciations[word][0]), phones(entry)) for entry in stock_dictionary()[word]
        )

    errors = list(map(distance, pronunciations))
    phone_count = sum(len(entries[0].split()) for entries in pronunciations.values())
    return [percent(errors.count(0) / len(errors)), percent(sum(errors) / phone_count)]


@using(ENGLISH)
def main() -> None:
    bench = Bench.of(parser(__doc__).parse_args())
    model = G2p(wikipedia=bench.wikipedia)
    bench.make([model])
    parts = (part for file in dump.dump_files(bench.data / "wikitext") for part in dump.slices(file))
    sounds = [
        sound
        for part in parts
        for page in dump.read_pages(part)
        for sound in condition(page.title, page.wikitext).sounds
    ]
    stated = Guesser(model.path).attach(sounds)
    in_both = {word: entries for word, entries in stated.items() if word in stock_dictionary()}
    print_table(
        ("Compared with CMUdict", "Words exact, %", "Phone errors, %"),
        [("As they are", *agreement(in_both, False)), ("AH and IH alike", *agreement(in_both, True))],
    )
    guesses = g2p.guess(model.path, stated.keys() - in_both.keys(), 1)
    print(f"\n{len(sounds)} sounds were read, and went to {len(stated)} words, {len(in_both)} of them in CMUdict.")
    right = sum(best in stated[word] for word, (best,) in guesses.items())
    print(f"Of the other {len(guesses)}, g2p's best guess is a stated sound for {right}.")


if __name__ == "__main__":
    main()
