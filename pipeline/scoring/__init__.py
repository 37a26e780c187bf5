"""Scoring a transcript against a reference.

`alignment` aligns the two texts once, and `measures` derives the word error rate and the other measures from that.
`scorecard` gathers them for one system and lecture, and is the place to start. `diarization` scores speaker turns.
"""
