"""A model and its file: a zip of JSON, rule text and raw arrays, or rule text alone. Loading executes nothing."""

import hashlib
import io
import json
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.corpus.files import FilePath, decode_lines, display_name, open_bytes
from latticereorder.corpus.output import open_output
from latticereorder.errors import ReorderError
from latticereorder.limits import MAX_MODEL_BYTES
from latticereorder.options import ENCODING
from latticereorder.ranker.legacy import stored_parameters
from latticereorder.ranker.parameters import Parameters
from latticereorder.rules.apply import RuleSet
from latticereorder.rules.rule import Rule, parse_rule, rule_lines
from latticereorder.syntax.base import Base
from latticereorder.syntax.subject import KINDS

MODEL_VERSION = 3
#: Opens the comment in which rule text carries the model's settings.
SETTINGS_MARK = "#model "
#: Opens each comment in which rule text carries a word class: its name, and then its words.
_CLASS_MARK = "#class\t"
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, OverflowError)
_BAD_VALUE = (ValueError, KeyError, TypeError, AttributeError, RecursionError)


@dataclass(eq=False)
class Model:
    """Rules, a ranker and their settings: what `learn` returns and `load_model` reads."""

    #: Indexed only when rules are applied.
    rule_text: str = field(default="", repr=False)
    ranker: Parameters | None = field(default=None, repr=False)
    #: The tags seen in training.
    tags: tuple[str, ...] = field(default=(), repr=False)
    base: Base = field(default=Base(), repr=False)
    #: How often keeping the order, and each kind of subject span, came closest to the target.
    subject_kinds: dict[str, float] | None = None
    name: str = "model"
    #: Of the format in which it was read, and is written again.
    version: int = field(default=MODEL_VERSION, repr=False)
    #: What made its tags, and so tags new text: induced word classes, or a tagger as `--tagger` names it.
    classes: WordClasses | None = field(default=None, repr=False)
    tagger: str | None = None

    def rules(self) -> Iterator[Rule]:
        """Each rule, with `family`, `pattern`, `order` and `probability`."""
        return (parse_rule(line, place) for place, line in rule_lines(self.rule_text, self.name))

    @cached_property
    def rule_set(self) -> RuleSet:
        """The rules, indexed for matching."""
        return RuleSet(self.rule_text, self.name)

    def to_text(self) -> str:
        """The rules and any word classes, in the form that `load_model` also reads. The ranker is not part of it."""
        return f"{SETTINGS_MARK}{self._settings()}\n{self.rule_text}{self._class_lines()}"

    def to_bytes(self) -> bytes:
        """The content of the model file."""
        members = {"model.json": self._settings(self.ranker).encode(), "rules.tsv": self.rule_text.encode()}
        if self.classes is not None:
            members["classes.tsv"] = self._class_lines().encode()
        if self.ranker is not None:
            members |= {f"ranker/{name}": data for name, data in self.ranker.to_bytes().items()}
        if sum(map(len, members.values())) > MAX_MODEL_BYTES:
            raise ReorderError(f"the model would pass {MAX_MODEL_BYTES >> 20} MiB and not open; raise --min-count")
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.comment = str(len(members)).encode()
            for name, data in members.items():
                # No date and no platform, so that the same input gives the same bytes.
                entry = zipfile.ZipInfo(name)
                entry.create_system, entry.external_attr = 3, 0o644 << 16
                archive.writestr(entry, data, zipfile.ZIP_STORED if "embeddings" in name else zipfile.ZIP_DEFLATED)
        return buffer.getvalue()

    def fingerprint(self) -> str:
        """A short hash of the content, for signatures."""
        digest = hashlib.sha256(self.to_text().encode())
        for data in self.ranker.to_bytes().values() if self.ranker else ():
            digest.update(data)
        return digest.hexdigest()[:12]

    def save(self, path: FilePath) -> None:
        """Writes the model file, whole or not at all."""
        with open_output(path) as output:
            output.write(self.to_bytes())

    def _settings(self, ranker: Parameters | None = None) -> str:
        settings = {"version": self.version, "tags": self.tags, "base": asdict(self.base)}
        if self.version > 2:
            settings["tagger"] = self.tagger
            if ranker is not None:
                settings["ranker"] = {"architecture": ranker.architecture, "version": ranker.version}
        return json.dumps(settings | {"subject_kinds": self.subject_kinds}, sort_keys=True)

    def _class_lines(self) -> str:
        entries = defaultdict(list)
        for entry, name in self.classes.class_of.items() if self.classes else ():
            entries[name].append(entry)
        return "".join(_CLASS_MARK + "\t".join([name, *each]) + "\n" for name, each in entries.items())

    def __getstate__(self) -> dict[str, Any]:
        """A worker builds its own index, which is quicker than sending one."""
        return {name: value for name, value in vars(self).items() if name != "rule_set"}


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
    lines = [line.rstrip(" \t") for _, line in decode_lines(io.BytesIO(data), name, encoding)]
    settings = lines.pop(0).removeprefix(SETTINGS_MARK) if lines and lines[0].startswith(SETTINGS_MARK + "{") else None
    # The settings' line is left blank, so that errors name the right line.
    model = Model("\n" * (settings is not None) + "".join(line + "\n" for line in lines), name=name)
    if settings is not None:
        try:
            _apply_settings(model, settings)
        except _BAD_VALUE as error:
            raise ReorderError(f"{name}:1: the {SETTINGS_MARK}line is damaged; restore or delete it") from error
    _ = model.rule_set  # Edited text is checked at once.
    if model.version > 2 and (classes := _classes_in(lines)):
        model.classes = classes
        model.rule_text = "".join(line + "\n" for line in lines if not line.startswith(_CLASS_MARK))
    model.rule_text = model.rule_text.removeprefix("\n")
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
            model.ranker = stored_parameters(arrays, **settings["ranker"] if model.version > 2 else {})
    except (*_DAMAGE, *_BAD_VALUE) as error:
        raise ReorderError(
            f"{name}: the model file is truncated, corrupt or no model; copy or learn it again"
        ) from error
    return model


def _classes_in(lines: Iterable[str]) -> WordClasses | None:
    rows = [line.split("\t")[1:] for line in lines if line.startswith(_CLASS_MARK)]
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
    return settings
