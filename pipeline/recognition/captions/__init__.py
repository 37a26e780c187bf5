"""The user's own captions, in place of recognition."""
