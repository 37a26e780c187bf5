"""Mending: replacing misheard words of a first text, which is Whisper's or the user's captions.

The steps, in order:

1. `biasing` prepares the lecture's words, and `passages` the article sentences that match each window.
2. `candidates` asks each proposer for alternatives to a window's words.
3. `shortlist` keeps the promising ones, and tries each promising term wherever the lecture sounds like it.
4. Scorers add their evidence: the recogniser's acoustics, and a neural language model.
5. `deciding` groups the mentions, chooses one spelling for each group, and then the places that get it.
6. `rewriting` makes the changes, and `decisions` records why.

Every veto is in the table of `rules`.
"""
