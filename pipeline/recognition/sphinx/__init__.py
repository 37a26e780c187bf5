"""The pocketsphinx engine, and adapting it to a voice."""
