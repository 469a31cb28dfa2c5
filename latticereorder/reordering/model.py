"""A model and its file: a zip of JSON, rule text and raw arrays, or rule text alone."""

import hashlib
import io
import json
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from latticereorder.corpus.annotation.raw_text import RawText
from latticereorder.corpus.annotation.sentence_ends import SentenceEnds
from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.corpus.files import FilePath
from latticereorder.corpus.output import open_output
from latticereorder.errors import ReorderError
from latticereorder.limits import MAX_MODEL_BYTES
from latticereorder.ranker.parameters import Parameters
from latticereorder.reordering.common_words import CommonWords
from latticereorder.reordering.verdict import Verdict
from latticereorder.rules.apply import RuleSet
from latticereorder.rules.rule import Rule
from latticereorder.rules.rule_text import parse_rules
from latticereorder.syntax.base import Base

MODEL_VERSION = 4
#: Opens the comment in which rule text carries the model's settings.
SETTINGS_MARK = "#model "
#: Opens each comment in which rule text carries a word class: its name, and then its words.
CLASS_MARK = "#class\t"
#: Opens each comment in which rule text carries a piece of the settings that are too long for its first line.
TABLE_MARK = "#text\t"
_TEXT_TABLES, _WIDTH = ("sentence_ends", "common_words"), 1000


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
    #: Which stops end a sentence. Models have this from version 4 on, and with it walls and zones by default.
    sentence_ends: SentenceEnds | None = field(default=None, repr=False)
    #: What split its text into tokens; None if that came tokenised, or the model is older than version 4.
    raw: RawText | None = field(default=None, repr=False)
    common_words: CommonWords | None = field(default=None, repr=False)
    #: How it did on held-out pairs. Rule text has none, as it may be edited.
    verdict: Verdict | None = field(default=None, repr=False)

    def rules(self) -> Iterator[Rule]:
        """Each rule, with `family`, `pattern`, `order` and `probability`."""
        return (rule for columns in parse_rules(self.rule_text, self.name) for rule in columns.rules())

    @cached_property
    def rule_set(self) -> RuleSet:
        """The rules, indexed for matching."""
        return RuleSet(self.rule_text, self.name)

    def to_text(self) -> str:
        """The rules and any word classes, in the form that `load_model` also reads. The ranker is not part of it."""
        settings = self._settings()
        tables = {name: settings.pop(name) for name in _TEXT_TABLES if settings.get(name)}
        packed = json.dumps(tables, sort_keys=True, separators=(",", ":")) if tables else ""
        table_lines = "".join(f"{TABLE_MARK}{packed[at : at + _WIDTH]}\n" for at in range(0, len(packed), _WIDTH))
        first_line = SETTINGS_MARK + json.dumps(settings, sort_keys=True)
        return f"{first_line}\n{self.rule_text}{self._class_lines()}{table_lines}"

    def to_bytes(self) -> bytes:
        """The content of the model file."""
        settings = json.dumps(self._settings(self.ranker, self.verdict), sort_keys=True)
        members = {"model.json": settings.encode(), "rules.tsv": self.rule_text.encode()}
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

    def _settings(self, ranker: Parameters | None = None, verdict: Verdict | None = None) -> dict[str, Any]:
        settings: dict[str, Any] = {"version": self.version, "tags": self.tags, "base": asdict(self.base)}
        if self.version > 2:
            settings["tagger"] = self.tagger
            if ranker is not None:
                settings["ranker"] = {"architecture": ranker.architecture, "version": ranker.version}
                if ranker.encoder is not None:
                    settings["encoder"] = asdict(ranker.encoder)
        if self.version > 3:
            settings["sentence_ends"] = self.sentence_ends and self.sentence_ends.to_json()
            settings["raw"] = self.raw and self.raw._asdict()
            settings["common_words"] = self.common_words and self.common_words._asdict()
            if verdict is not None:
                settings["verdict"] = verdict.to_json()
        return settings | {"subject_kinds": self.subject_kinds}

    def _class_lines(self) -> str:
        entries = defaultdict(list)
        for entry, name in self.classes.class_of.items() if self.classes else ():
            entries[name].append(entry)
        return "".join(CLASS_MARK + "\t".join([name, *each]) + "\n" for name, each in entries.items())

    def __getstate__(self) -> dict[str, Any]:
        """A worker builds its own index, which is quicker than sending one."""
        return {name: value for name, value in vars(self).items() if name != "rule_set"}
