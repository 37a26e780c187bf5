"""Speech recognition: from a recording to a transcript of timed words.

The *first text*, which is the transcript before any correction, comes from `whisper`, from `sphinx` (pocketsphinx), or
from the user's `captions`. For Whisper and captions, `mending` then corrects misheard terms, with neural models that
`transformer` runs. The modules beside those packages hold what the engines share, and turn a transcript into readable
text and subtitles.

Start reading at `engine`, the simplest path from sound to words, and then at the docstring of `mending`.
"""
