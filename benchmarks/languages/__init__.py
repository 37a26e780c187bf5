"""Other languages, and other desktops."""
