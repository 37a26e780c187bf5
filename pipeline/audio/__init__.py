"""Audio processing: from a media file to pieces of speech, each with a speaker.

`conversion` turns any recording into a 16 kHz mono WAV, which `media` reads. `speech` labels each 10 ms frame as
speech, silence or other sound, `speakers` finds who speaks when, and `turns` and `pauses` cut the speech into the
pieces that a recogniser decodes. Start reading at `conversion`, and then `speech`. Apart from that chain, `playable`
writes media for browsers, and `query_by_example` searches for a sound.
"""
