"""Readers for the files that users supply: recordings, captions and transcripts, glossaries, notes and tables.

Start with registry.py, which lists every format and picks one by a file's contents. The entry points are spoken.py for
transcripts, glossary.py, notes.py, tables.py and recording.py. text.py decodes the bytes of every text file.
"""
