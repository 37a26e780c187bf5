"""The machinery around Luigi, which knows nothing of speech.

`execution` runs stages and is the place to start. `luigi_import` and `configuration` set Luigi up, `preloading` saves
its workers time, and `display`, `steps`, `summary` and `exit_status` tell the user how a run is going and how it ended.
"""
