"""Trigram language models: estimation, mixing, pruning, vocabulary selection and file formats.

Start at `model`, which defines how a model is stored. `estimation` builds one from text. `general` makes the models
that all lectures share, and `components` those of one lecture, with the weights of their mixture. `mixing` merges a
mixture into a single model for pocketsphinx, and `interpolation` queries one without merging it.
"""
