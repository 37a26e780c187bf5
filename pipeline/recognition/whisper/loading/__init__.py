"""Downloading, checking and converting a Whisper model, and building the ONNX graphs that run it.

Start at `preparation`, which builds a model's folder in the cache. It downloads with `hub`, converts a Hugging Face
checkpoint to CTranslate2's format with `conversion`, reads that format with `weights`, and writes the graphs of
`encoder` and `decoder_graph`. `memory` estimates how much memory a model needs.
"""
