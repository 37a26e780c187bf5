"""Using the user's captions as the initial transcript, in place of speech recognition.

Start reading at `placing`, which turns a captions file into a transcript with word times. It reads the file with
`script`, aligns each cue with `timing`, and falls back on `anchoring` if the file has no times or wrong ones. For
mending (correcting misheard terms), `windows` regroups the cues' words into windows of under 30 seconds, and
`acoustic_check` scores changes when there is no Whisper model. `steps` has the functions through which the pipeline's
stages run all this.
"""
