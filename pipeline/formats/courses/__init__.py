"""Course files, and folders of recordings."""
