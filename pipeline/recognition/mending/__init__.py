"""Mending: replacing the misheard words of a first text, which is Whisper's first pass or the user's captions.

The first text is handled in windows of up to 30 seconds. Start reading at `draft` and `evidence`, which define the data
that every step passes on. The steps, in order:

1. `biasing` prepares the lecture's vocabulary, and `passages` the article sentences that match each window.
2. `candidates` asks each proposer for alternatives to a window's words.
3. `shortlist` keeps the promising ones, and tries each promising term wherever the lecture sounds like it.
4. Scorers add their evidence: the recogniser's acoustic score, and a neural language model's.
5. `features` and `classifiers` turn the evidence into probabilities.
6. `deciding` accepts or refuses each term once for the whole lecture, and chooses the places that get it.
7. `rewriting` makes the changes, and `decisions` records the reasons.

`steps` has the functions through which the pipeline's stages run all this.
Every veto on a change is a row of the table in `rules`. This vocabulary is used throughout the package:

- The *spoken words* of a text are its normalised words: in lower case, without punctuation, with numbers spelled out.
- *User terms* come from the glossary, title, keywords, lecture notes and slides.
- An *alternative* is a proposed replacement for a few words of the first text, with the evidence for it.
- An alternative *brings a term* if its new words are a user term or introduce an uncommon word. Any other alternative
  is an *everyday change*.
- A *place* is a span of the first text. It is a *mention* of a term if the term was really said there.
- A change *mends* if it corrects a wrong word, and *breaks* if it replaces a right one.
"""
