"""Benchmarks of Whisper in English: the first pass, mending, slides, captions, memory and cost.

Start at `conditions`, which lists what mending is tried on. `mending_weights` fits its classifiers, and `mending`
measures them.
"""
