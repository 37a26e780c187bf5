"""Dumps, the live API and ZIM archives, behind one protocol."""
