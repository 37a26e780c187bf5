"""Working with a person: saving their edits, and finding what is most worth asking them.

`editing.py` saves and undoes changes to cues, which `revising.py` works out. `checking.py` ranks cues by their likely
errors. `questions.py` lists doubtful terms, and `teaching.py` finds and mends the places of a term that a person has
spelled. `status.py` says which lectures need attention. What is decided here is stored by `pipeline.correction`.
"""
