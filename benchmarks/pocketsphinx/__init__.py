"""Benchmarks of pocketsphinx and its models: accuracy, speed, perplexity, pronunciations, profiles and punctuation.

Start with `accuracy`, which builds the models that `speed` uses.
"""
