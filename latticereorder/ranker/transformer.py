"""Runs the lower layers of a pretrained transformer, on one sentence at a time.

In a batch, the rounding of sums and the range of 8-bit values would depend on a sentence's neighbours.
"""

import hashlib
import logging
import math
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import torch
import transformers

from latticereorder.corpus.spelling import normal_form
from latticereorder.errors import ReorderError
from latticereorder.ranker.eight_bit import quantise
from latticereorder.ranker.encoder_files import encoder_files
from latticereorder.ranker.parameters import EncoderIdentity
from latticereorder.runtime.compiled import Array

#: The share of an encoder's layers that are run by default. The top ones serve its own training task.
DEFAULT_DEPTH = 1 / 2
_MAX_PIECES, _MAX_WORD_CHARACTERS = 512, 100
#: Shows the usual size of each unit's values. It is part of every model that has an encoder, so it must never change.
_CALIBRATION_TEXT = (
    "The committee , which met on 3 May 2019 , has not said whether it will publish the report . "
    "Gestern hat sie ihrem Bruder das Buch nicht gegeben ! ¿ Dónde está la estación ? Мы знаем , что он придёт . "
    "彼 は 京都 で 本 を 読んだ 。 我们 明天 去 北京 。 ذهب الولد إلى المدرسة . वह घर जा रही है ।"
)


class Transformer:
    def __init__(self, name: str, revision: str | None, layer: int | None, device: str) -> None:
        self._device = _parsed_device(device)
        with _quietly(shows_progress=sys.stderr is not None and sys.stderr.isatty()):
            folder, revision = encoder_files(name, revision)
        with _quietly(shows_progress=False), _on_one_thread():
            try:
                self._load(name, folder, layer)
            except ReorderError:
                raise
            except Exception as error:  # The libraries raise many types for files that they cannot use.
                cause = str(error).strip().partition("\n")[0][:200]
                remedy = "choose one like BERT, which needs no code of its own"
                raise ReorderError(f"{name}: this encoder cannot be loaded ({cause}); {remedy}") from error
            self.identity = EncoderIdentity(name, revision, self._network.config.num_hidden_layers, self._fingerprint())
            if self._device.type == "cpu":
                quantise(self._network, self._calibration_input())

    def vectors(self, words: Sequence[str]) -> Array:
        """Each word's vector is the mean of its pieces'."""
        pieces = self._pieces(words)
        counts = np.array([len(own) for own in pieces])
        states = self._states([piece for own in pieces for piece in own])
        return np.add.reduceat(states, np.cumsum(counts) - counts) / counts[:, None].astype(np.float32)

    def _load(self, name: str, folder: Path, layer: int | None) -> None:
        safely: dict[str, Any] = {"local_files_only": True, "trust_remote_code": False}
        config = transformers.AutoConfig.from_pretrained(folder, **safely)
        if config.is_encoder_decoder or getattr(config, "quantization_config", None):
            raise ReorderError(f"{name}: it has a decoder or quantised weights; choose a plain encoder, like BERT")
        layer = layer or math.ceil(DEFAULT_DEPTH * config.num_hidden_layers)
        if layer > config.num_hidden_layers:
            raise ReorderError(f"{name} has no layer {layer}; choose one from 1 to {config.num_hidden_layers}")
        config.num_hidden_layers = layer  # Those above are never read.
        # A configuration could name attention code on the hub, so the plain kind is asked for.
        self._network, report = transformers.AutoModel.from_pretrained(
            folder, config=config, use_safetensors=True, attn_implementation="eager", output_loading_info=True, **safely
        )
        if missing := sorted(key for key in report["missing_keys"] if not key.startswith("pooler.")):
            raise ReorderError(f"{name}: the weights lack {missing[0]}; fetch or save the encoder again")
        self._network.float().eval().requires_grad_(False)

        tokenizer = transformers.AutoTokenizer.from_pretrained(folder, **safely)
        self._tokenizer, self._unknown = tokenizer.backend_tokenizer, tokenizer.unk_token_id or 0
        if self._tokenizer.get_vocab_size() <= len(tokenizer.all_special_ids):
            raise ReorderError(f"{name}: the encoder's tokenizer is missing; save it in the same folder")
        self._tokenizer.no_truncation()
        self._tokenizer.no_padding()
        self._tokenizer.encode_special_tokens = True  # A user's "[SEP]" is text.
        sample = self._tokenizer.encode("a")
        own = [at for at, is_special in enumerate(sample.special_tokens_mask) if not is_special]
        self._opening, self._closing = sample.ids[: own[0]], sample.ids[own[-1] + 1 :]
        positions = getattr(config, "max_position_embeddings", _MAX_PIECES) - 2  # RoBERTa's first two are not used.
        self._window = min(positions, _MAX_PIECES) - len(self._opening) - len(self._closing)
        self._network(self._calibration_input()[:, :2])  # Anything but an encoder of text fails here.

    def _fingerprint(self) -> str:
        """Of the weights that are used and of the vocabulary, whatever files and names they are stored under."""
        used = (weights for name, weights in self._network.named_parameters() if not name.startswith("pooler."))
        digests = sorted(hashlib.sha256(weights.contiguous().numpy()).digest() for weights in used)
        vocabulary = self._tokenizer.get_vocab()
        spelled = "\n".join(sorted(vocabulary, key=vocabulary.__getitem__))
        return hashlib.sha256(b"".join([*digests, spelled.encode()])).hexdigest()[:32]

    def _calibration_input(self) -> torch.Tensor:
        pieces = [piece for own in self._pieces(_CALIBRATION_TEXT.split(" ")) for piece in own]
        return torch.tensor([[*self._opening, *pieces[: self._window], *self._closing]])

    def _pieces(self, words: Sequence[str]) -> list[list[int]]:
        """Those of each word. One that the tokenizer drops, such as a control character, is the unknown piece."""
        spelled = [normal_form(word)[:_MAX_WORD_CHARACTERS].encode(errors="replace").decode() for word in words]
        word_at = [position for position, word in enumerate(spelled) for _ in f" {word}"][1:]
        encoding = self._tokenizer.encode(" ".join(spelled), add_special_tokens=False)
        pieces: list[list[int]] = [[] for _ in words]
        for piece, (start, end) in zip(encoding.ids, encoding.offsets, strict=True):
            pieces[word_at[min(max(end - 1, start), len(word_at) - 1)]].append(piece)
        return [own or [self._unknown] for own in pieces]

    def _states(self, pieces: list[int]) -> Array:
        """A row for each piece. Too many are read in windows that overlap, each giving the rows of its middle."""
        margin, done, parts = self._window // 4, 0, []
        while done < len(pieces):
            start = max(min(done - margin, len(pieces) - self._window), 0)
            end = min(start + self._window, len(pieces))
            kept = end if end == len(pieces) else end - margin
            parts.append(self._run(pieces[start:end])[done - start : kept - start])
            done = kept
        return np.concatenate(parts)

    def _run(self, pieces: list[int]) -> Array:
        network = self._placed_network
        with _on_one_thread(), torch.inference_mode():
            states = network(torch.tensor([[*self._opening, *pieces, *self._closing]], device=self._device))
        return states.last_hidden_state[0, len(self._opening) :].cpu().numpy()

    @cached_property
    def _placed_network(self) -> Any:
        """Moved only where it runs, since a process that has used a GPU cannot fork workers."""
        try:
            return self._network.to(self._device)
        except (AssertionError, ImportError, RuntimeError) as error:
            cause = str(error).strip().partition("\n")[0][:200]
            raise ReorderError(f"--device {self._device}: PyTorch cannot use it ({cause}); drop --device") from error


def _parsed_device(name: str) -> torch.device:
    try:
        device = torch.device(name)
    except RuntimeError as error:
        raise ReorderError(f"--device cannot be {name!r}; give one like cpu, cuda, cuda:1 or mps") from error
    built_for = torch.accelerator.current_accelerator()
    if device.type != "cpu" and (built_for is None or built_for.type != device.type):
        raise ReorderError(f"--device {name}: PyTorch was not built for it; install a build that was, or drop it")
    return device


@contextmanager
def _on_one_thread() -> Iterator[None]:
    """More threads would group sums otherwise. `--jobs` uses more cores."""
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    try:
        yield
    finally:
        torch.set_num_threads(threads)


@contextmanager
def _quietly(shows_progress: bool) -> Iterator[None]:
    """The libraries would list each weight that is left out, and warn of what their users cannot change."""
    loggers = [logging.getLogger(name) for name in ("transformers", "huggingface_hub")]
    levels = [logger.level for logger in loggers]
    hides_bars = not shows_progress and transformers.logging.is_progress_bar_enabled()
    with warnings.catch_warnings(action="ignore"):
        for logger in loggers:
            logger.setLevel(logging.CRITICAL)
        if hides_bars:
            transformers.logging.disable_progress_bar()
        try:
            yield
        finally:
            for logger, level in zip(loggers, levels, strict=True):
                logger.setLevel(level)
            if hides_bars:
                transformers.logging.enable_progress_bar()
