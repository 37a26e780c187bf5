"""pocketsphinx and its models."""
