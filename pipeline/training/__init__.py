"""Training pocketsphinx on a lecturer, from lectures that have captions."""
