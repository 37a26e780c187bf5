"""Training pocketsphinx on a lecturer's voice, from lectures that have captions.

`speech` aligns the captions to the audio, `estimation` re-estimates the acoustic model from those alignments, and
`profile` describes the folder that holds the result. Read them in that order.
"""
