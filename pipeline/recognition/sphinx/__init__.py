"""Speech recognition with pocketsphinx, and adapting it to a speaker.

Start at `engine`, which decodes a piece of speech. Adaptation has two steps. `normalisation` needs no transcript.
`voices` uses the first pass: `statistics` aligns its words to the audio, and `adaptation` moves the means of the
`acoustic_model`. `filtering` and `punctuation` tidy the output, and `forced_alignment` times words that are known.
"""
