"""Working with a person: saving their edits, and finding what is most worth asking them.

`editing.py` saves and undoes changes to cues, which `revising.py` works out. `checking.py` ranks cues by their likely
errors. `questions.py` lists doubtful terms, and `teaching.py` finds and mends the places of a term that a person has
spelled. `corrected_transcript.py` applies these decisions in a run. `status.py` says which lectures need attention, and
`caveats.py` and `language_notes.py` write the notes that end a run. What is decided here is stored by
`pipeline.correction`.
"""
