"""The slides in a video: finding them, reading them, and telling which of their words to trust."""
