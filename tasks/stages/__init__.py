"""The stages of a run, with a module for each group, named for what it makes.

A stage only says what it needs and what else affects its artifact, and calls a function of `pipeline` to build it.
The first line of a stage's docstring describes that artifact, and is copied into the index of a lecture's work/.
Read `tasks/stage.py` first, and then follow a recording through `audio`, `whisper_transcript` or `sphinx_transcript`,
`topic_text`, `lecture_model`, `mending`, `corrected_results`, `lecture_folder` and `finish`.
"""
