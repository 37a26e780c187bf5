"""Readers and writers of transcripts and captions, as other programs save them.

Each format has a module that turns a file into a list of `Caption`s: start with caption.py, and then srt.py. speech.py
separates what was said from speakers' names and from sound notes, such as "[laughter]". given.py, given_layout.py and
splicing.py keep the caption file that a user supplied, and write changes back into it without touching anything else.
"""
