"""Running transformer models in ONNX Runtime, without PyTorch.

Whisper, the neural language model (`llama`) and the sentence embedding model (`bert`) share this code. `hub_files`
downloads a Hugging Face model, `checkpoint` reads its weights, `onnx_graph` writes them as 8-bit ONNX graphs, and
`model_cache` keeps the result. `token_tree` scores many similar texts at once with a decoder's graph. Start reading at
`language_model`, which downloads, converts and caches one model.
"""
