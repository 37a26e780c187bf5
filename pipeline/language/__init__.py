"""Everything that differs between languages: words, numbers, sentences, frequencies, scripts and pronunciations.

Start with language.py. Its class `Language` defines the interface, and implements it for any language with multilingual
libraries. english/ has a subclass with rules and models for English. codes.py finds a language by its name or tag, and
current.py holds the language of the lecture that is being processed.
"""
