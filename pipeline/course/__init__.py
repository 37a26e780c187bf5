"""The lectures of a course, from a course file or a folder of recordings."""
