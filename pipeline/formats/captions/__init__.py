"""Transcripts and captions, as other programs save them."""
