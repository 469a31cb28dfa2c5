"""Finds an encoder's files: in a folder, in the Hugging Face cache, or on the hub. No code or pickle is fetched."""

import os
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path

from huggingface_hub import hf_hub_download, model_info
from huggingface_hub.errors import HFValidationError, RepositoryNotFoundError, RevisionNotFoundError

from latticereorder.errors import ReorderError, log

_WEIGHTS = "model*.safetensors"
#: The weights come last, so that an interrupted download does not look whole.
_FILES = [
    "model.safetensors.index.json",
    "tokenizer*.json",
    "special_tokens_map.json",
    "added_tokens.json",
    "vocab.*",
    "merges.txt",
    "*.model",
    _WEIGHTS,
]


def encoder_files(name: str, revision: str | None) -> tuple[Path, str | None]:
    """The folder that has them, and for a name on the hub its commit. A known commit needs no network twice."""
    if os.path.isabs(name):
        folder = Path(name)
        if not folder.is_dir():
            raise ReorderError(f"{name}: there is no such folder; pass --encoder with the folder that has the encoder")
    else:
        folder = _cached(name, revision) or _downloaded(name, revision)
        revision = folder.name
    if not _is_whole(folder):
        raise ReorderError(f"{name}: an encoder needs config.json and model.safetensors; pickled weights are not read")
    return folder, revision


def _is_whole(folder: Path) -> bool:
    return (folder / "config.json").is_file() and any(folder.glob(_WEIGHTS))


def _cached(name: str, revision: str | None) -> Path | None:
    if revision is not None:
        with suppress(OSError, ValueError):
            folder = Path(hf_hub_download(name, "config.json", revision=revision, local_files_only=True)).parent
            if _is_whole(folder):
                return folder
    return None


def _downloaded(name: str, revision: str | None) -> Path:
    log.info("looking up the encoder %s; it is downloaded only once", name)
    try:
        return _file_by_file(name, revision)
    except (HFValidationError, RepositoryNotFoundError, RevisionNotFoundError) as error:
        problem = "neither a folder nor a model that the Hugging Face hub gives you"
        raise ReorderError(f"{name}: {problem}; check the name, or pass --encoder with a folder") from error
    except Exception as error:  # Each version of the hub's client raises those of another HTTP library.
        problem = f"the encoder cannot be fetched from the Hugging Face hub ({type(error).__name__})"
        raise ReorderError(
            f"{name}: {problem}; check the name and the network, or pass --encoder with a folder"
        ) from error


def _file_by_file(name: str, revision: str | None) -> Path:
    """Some mirrors of the hub do not serve the listing that `snapshot_download` asks for."""
    folder = Path(hf_hub_download(name, "config.json", revision=revision)).parent
    commit = folder.name
    try:
        listed = [file.rfilename for file in model_info(name, revision=commit).siblings or []]
    except Exception:
        if _is_whole(folder):  # With no network, the cache will do.
            return folder
        raise
    for pattern in _FILES:
        for file in listed:
            if fnmatch(file, pattern) and "/" not in file:
                hf_hub_download(name, file, revision=commit)
    return folder
