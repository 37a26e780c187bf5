"""Mending the rare words of a finished text, whether it came from Whisper or from captions."""
