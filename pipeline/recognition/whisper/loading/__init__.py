"""Downloading, checking and converting a model, and the graphs that run it."""
