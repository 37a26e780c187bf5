"""Trigram models: vocabulary, estimation, mixing, pruning and file formats."""
