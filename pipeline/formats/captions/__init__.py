"""Readers and writers of transcripts and captions, as other programs save them.

Each format has a module that turns a file into a list of `Caption`s: start with caption.py, and then srt.py. speech.py
separates what was said from speakers' names and sound notes. given.py, given_layout.py and splicing.py keep the
captions that a user gave, and write changes back into them without touching anything else.
"""
