"""Running transformers without PyTorch: what Whisper and the neural language model have in common.

`checkpoint` reads Hugging Face weights, `onnx_graph` writes them as 8-bit ONNX graphs, and `token_tree` scores many
texts at once with such a graph.
"""
