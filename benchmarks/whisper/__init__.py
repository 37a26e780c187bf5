"""Whisper in English: mending, slides, captions and cost."""
