"""The few steps that the progress display shows, and the stages that begin each step.

With the setting `verbose`, the log names the stages themselves.
"""

_STAGES_BY_STEP = {
    "preparing Wikipedia, once": ("shard", "sample-titles", "sample"),
    "building the models that all lectures share, once": ("stock-model", "general-model", "g2p", "general-lexicon"),
    "downloading the recording": ("download",),
    "finding the speech": ("audio", "speech", "speakers"),
    "reading the slides": ("slides",),
    "timing your captions": ("align-captions",),
    "recognising the speech": ("whisper-part", "plain-whisper", "decode-part"),
    "reading Wikipedia on its subject": ("crawl", "sentences"),
    "mending rare words": ("biasing-list", "fusion-part", "caption-proposals"),
    "writing the results": ("search-index", "passages", "key-phrases", "transcripts"),
}
STEPS = {stage: step for step, stages in _STAGES_BY_STEP.items() for stage in stages}
