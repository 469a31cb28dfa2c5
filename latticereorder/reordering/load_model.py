"""`load_model`: reads a model file of any release, or rule text. Loading executes nothing."""

import io
import json
import zipfile
import zlib
from collections.abc import Iterable
from typing import Any

from latticereorder.corpus.annotation.raw_text import RawText
from latticereorder.corpus.annotation.sentence_ends import SentenceEnds
from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.corpus.files import FilePath, decode_chunks, display_name, open_bytes
from latticereorder.corpus.sniff import own_lines
from latticereorder.errors import ReorderError
from latticereorder.limits import MAX_MODEL_BYTES
from latticereorder.options import ENCODING
from latticereorder.ranker.legacy import stored_parameters
from latticereorder.reordering.common_words import CommonWords
from latticereorder.reordering.model import CLASS_MARK, MODEL_VERSION, SETTINGS_MARK, TABLE_MARK, Model
from latticereorder.reordering.verdict import Verdict
from latticereorder.syntax.base import Base
from latticereorder.syntax.subject import KINDS

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, OverflowError)
_BAD_VALUE = (ValueError, KeyError, TypeError, AttributeError, RecursionError)


def load_model(path: FilePath, encoding: str = ENCODING) -> Model:
    """Reads a model file or rule text. `encoding` applies to rule text that is not UTF-8."""
    name = display_name(path)
    with open_bytes(path) as stream:
        data = stream.read(MAX_MODEL_BYTES + 1)
    if len(data) > MAX_MODEL_BYTES:
        raise _too_large(name)
    if not data:
        raise ReorderError(f"{name}: the model file is empty; learn it again")
    if data.startswith(b"PK") or b"model.json" in data[30:40]:
        return _from_archive(data, name)
    try:
        data.decode()
        encoding = "utf-8" if b"\0" not in data else encoding
    except UnicodeDecodeError:
        if data.startswith(b"\x80"):
            raise ReorderError(f"{name}: this is a pickle, which is never loaded; give a file from `learn`") from None
    lines = [line.rstrip(" \t") for _, line in own_lines(decode_chunks(io.BytesIO(data), name, encoding), name)]
    settings = None
    if lines and lines[0].startswith(SETTINGS_MARK + "{"):
        # The settings' line is left blank, so that errors name the right line.
        settings, lines[0] = lines[0].removeprefix(SETTINGS_MARK), ""
    model = Model("".join(line + "\n" for line in lines), name=name)
    if settings is not None:
        try:
            _apply_settings(model, settings)
        except _BAD_VALUE as error:
            raise ReorderError(f"{name}:1: the {SETTINGS_MARK}line is damaged; restore or delete it") from error
    tables = "".join(line.removeprefix(TABLE_MARK) for line in lines if line.startswith(TABLE_MARK))
    if settings is not None and model.version > 3 and tables:
        try:
            _apply_text_tables(model, json.loads(tables))
        except _BAD_VALUE as error:
            raise ReorderError(f"{name}: the {TABLE_MARK.strip()} lines are damaged; restore or delete them") from error
        lines = [line for line in lines if not line.startswith(TABLE_MARK)]
    _ = model.rule_set  # Edited text is checked at once.
    if model.version > 2 and (classes := _classes_in(lines)):
        model.classes = classes
        lines = [line for line in lines if not line.startswith(CLASS_MARK)]
    model.rule_text = "".join(line + "\n" for line in lines).removeprefix("\n")
    return model


def _too_large(name: str) -> ReorderError:
    return ReorderError(
        f"{name}: the model unpacks to over {MAX_MODEL_BYTES >> 20} MiB; learn with a higher --min-count"
    )


def _from_archive(data: bytes, name: str) -> Model:
    model = Model(name=name)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
            if sum(entry.file_size for entry in entries) > MAX_MODEL_BYTES:
                raise _too_large(name)
            if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
                raise ValueError("unknown compression")
            members = {entry.filename: archive.open(entry).read(entry.file_size + 1) for entry in entries}
            settings = _apply_settings(model, members.pop("model.json").decode())
            # A damaged directory can hide members without any error.
            if archive.comment and int(archive.comment) != len(entries):
                raise ValueError("missing members")
        model.rule_text = members.pop("rules.tsv").decode()
        model.classes = _classes_in(members.pop("classes.tsv", b"").decode().split("\n"))
        if arrays := {key.removeprefix("ranker/"): part for key, part in members.items()}:
            described = settings["ranker"] if model.version > 2 else {}
            model.ranker = stored_parameters(arrays, **described, encoder=settings.get("encoder"))
    except (*_DAMAGE, *_BAD_VALUE) as error:
        raise ReorderError(
            f"{name}: the model file is truncated, corrupt or no model; copy or learn it again"
        ) from error
    return model


def _classes_in(lines: Iterable[str]) -> WordClasses | None:
    rows = [line.split("\t")[1:] for line in lines if line.startswith(CLASS_MARK)]
    return WordClasses({entry: name for name, *entries in rows for entry in entries}) if rows else None


def _apply_settings(model: Model, text: str) -> dict[str, Any]:
    settings = json.loads(text)
    if settings["version"] > MODEL_VERSION:
        raise ReorderError(
            f"{model.name}: model format version {settings['version']} is newer than this release, "
            f"which reads up to {MODEL_VERSION}; upgrade latticereorder"
        )
    model.version = int(settings["version"])
    base, kinds = settings["base"], settings["subject_kinds"]
    model.tags = tuple(map(str, settings["tags"]))
    model.base = Base(base["table"], tuple(map(str, base["subject_labels"])), bool(base["all_clauses"]))
    _ = model.base.parsed_table
    if kinds is not None:
        model.subject_kinds = {kind: float(kinds[kind]) for kind in KINDS}
        if not all(1e-12 < probability < 1 for probability in model.subject_kinds.values()):
            raise ValueError("no probabilities")
    if settings.get("tagger") is not None:
        model.tagger = str(settings["tagger"])
    _apply_text_tables(model, settings)
    if settings.get("raw") is not None:
        model.raw = RawText(int(settings["raw"]["tokeniser"]), str(settings["raw"]["icu"]))
    if settings.get("verdict") is not None:
        model.verdict = Verdict.from_json(settings["verdict"])
    return settings


def _apply_text_tables(model: Model, settings: dict[str, Any]) -> None:
    if settings.get("sentence_ends") is not None:
        model.sentence_ends = SentenceEnds.from_json(settings["sentence_ends"])
    if settings.get("common_words") is not None:
        model.common_words = CommonWords.from_json(settings["common_words"])
