"""What a student revises from: a lecture's chapters, its key phrases with their definitions, and its summary.

Start reading at `digest`, which holds all three. `course` makes one from a run's stages or from a lecture's folder.
"""
