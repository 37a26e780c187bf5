"""Downloading a model's files, one at a time, from the Hugging Face hub into Hugging Face's local cache."""

import logging
import sys
from pathlib import Path
from typing import Any

from pipeline.progress import Progress, log
from pipeline.recognition.transformer.checkpoint import shard_names, weights_name

_LISTING_TIMEOUT_SECONDS = 10


class UnavailableError(Exception):
    """A request to the hub failed. The message gives the cause."""


def downloaded_folder(repository: str) -> Path | None:
    """Return the folder of an earlier download, if it has weights."""
    from huggingface_hub import try_to_load_from_cache

    try:
        config = try_to_load_from_cache(repository, "config.json")
    except ValueError:  # The hub does not allow this name. The attempt to download it will report that.
        return None
    if not isinstance(config, str):
        return None
    names = {path.name for path in Path(config).parent.iterdir()}
    return Path(config).parent if "model.bin" in names or weights_name(names) else None


def file_names(repository: str) -> set[str]:
    """Ask the hub for the names of a repository's files."""
    from huggingface_hub import model_info

    return {
        file.rfilename for file in _call_hub(model_info, repository, timeout=_LISTING_TIMEOUT_SECONDS).siblings or ()
    }


def download_weights(repository: str, name: str) -> Path:
    """Download a file of weights, and the shards that it lists if it is an index."""
    path = download_file(repository, name)
    for shard in shard_names(path) if path.suffix == ".json" else ():
        download_file(repository, shard)
    return path


def download_file(repository: str, name: str) -> Path:
    """Download one file, unless it is cached, and return its local path."""
    from huggingface_hub import hf_hub_download
    from tqdm import tqdm

    class DownloadProgress(tqdm):  # type: ignore[misc, unused-ignore]  # tqdm has no type stubs.
        """Progress as a bar in a terminal (except for the small JSON files), and otherwise as log lines."""

        def __init__(self, *_: Any, total: int | None = None, initial: int = 0, **__: Any) -> None:
            self._draws_bar = sys.stderr.isatty() and log.isEnabledFor(logging.INFO) and not name.endswith(".json")
            self._log_progress, self._bytes_done = Progress(f"{name}, MB", total and total // 10**6), initial
            super().__init__(None, name, total, initial=initial, unit="B", unit_scale=True, disable=not self._draws_bar)

        def update(self, n: int = 1) -> None:
            super().update(n)
            self._bytes_done += n
            if not self._draws_bar:
                self._log_progress.update(int(self._bytes_done) // 10**6)

    DownloadProgress.monitor_interval = 0  # Stop tqdm from starting a thread, since workers are forked later.
    return Path(_call_hub(hf_hub_download, repository, name, tqdm_class=DownloadProgress))


def _call_hub(request: Any, *arguments: str, **options: Any) -> Any:
    """Call a function of huggingface_hub, and turn any failure into an UnavailableError."""
    try:
        return request(*arguments, **options)
    except Exception as error:  # The hub's client raises many unrelated types.
        status = getattr(getattr(error, "response", None), "status_code", None)
        if status in (401, 403, 404):
            raise UnavailableError(f"the hub has no such model, or it needs an HF_TOKEN, status {status}") from error
        raise UnavailableError(" ".join(str(error).split())[:150] or type(error).__name__) from error
