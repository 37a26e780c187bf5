"""Wikitext to sentences, the normaliser, and reading users' files."""
