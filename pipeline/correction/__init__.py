"""Correcting transcripts: users' own edits, and rules learned from them."""
