"""A lecture's folder of results: reading it, writing it, cleaning it and exporting from it.

Start with `folder.LectureFolder`, which opens a finished lecture. `captions` applies a person's edits and redactions to
its transcript, and `rendering` writes the outcome to the transcript and subtitle files. `manifest` and `ownership` keep
Wikiscribe from replacing a user's files. `identity` matches recordings to the lectures that a folder already has.
"""
