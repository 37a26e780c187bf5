"""Speech recognition with pocketsphinx, and adapting it to a speaker.

Start at `engine`, which decodes a piece of speech. Adaptation has two steps. The first, `normalisation`, needs no
transcript. The second, `voices`, uses the transcript of a first decoding pass: `statistics` aligns its words to the
audio, and `adaptation` moves the means of the `acoustic_model`. `filtering` and `punctuation` tidy the output, and
`forced_alignment` times words that are known.
"""
