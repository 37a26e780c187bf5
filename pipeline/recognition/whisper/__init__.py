"""Speech recognition with Whisper, in two passes.

The first pass transcribes a lecture. Start at `first_pass`: it decodes the 30-second `windows` with `model`, repairs
them (`recovery`, `punctuation`, `alternation`), and stores each window's encoder output (`encodings`). The second pass
reuses those outputs to find and score corrections of rare terms, which the `mending` package then decides on. Start at
`second_pass`: it proposes with `fusion` and `hinting`, and scores with `decoder`. `lines` divides the final text into
lines, and `loading` prepares a model for use.
"""
