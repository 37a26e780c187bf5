"""Users' files: captions and transcripts, glossaries, notes and tables."""
