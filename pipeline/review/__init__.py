"""Working with a person: saving their edits, and finding what is most worth asking them.

`revising.py` works out the cues that an edit produces, and `editing.py` saves and undoes edits. `checking.py` ranks
cues by their likely errors. `questions.py` lists doubtful terms, and `teaching.py` finds and corrects the places where
a term that a person has spelled was misrecognised. `corrected_transcript.py` applies the person's decisions in a run.
`status.py` says which lectures need attention, and `caveats.py` and `language_notes.py` write the warnings that end a
run. The decisions themselves are stored by `pipeline.correction`.
"""
