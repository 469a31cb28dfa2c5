"""Writes a `moses.ini` that is ready to run."""

import os
from collections.abc import Iterable
from dataclasses import replace

from latticereorder.corpus.files import open_bytes, read_lines, split_tokens
from latticereorder.errors import ReorderError, log
from latticereorder.formats.lattice_file import LatticeFile, LatticeRecord
from latticereorder.formats.plf import PlfStyle, to_plf
from latticereorder.formats.plf_reader import parse_plf
from latticereorder.options import DISTORTION_LIMIT, ESCAPE, MosesOptions
from latticereorder.runtime.progress import with_progress
from latticereorder.translation.moses.ini import UNWRITABLE
from latticereorder.translation.moses.phrase_limit import PhraseLimit
from latticereorder.translation.moses.plf_check import plf_problems

#: The weights that Moses's training script starts from.
_WEIGHTS = {"UnknownWordPenalty": 1, "WordPenalty": -1, "PhrasePenalty": 0.2, "Distortion": 0.3, "LM": 0.5}
_PHRASE_SCORE_WEIGHT, _ORIENTATION_WEIGHT = 0.2, 0.3
_FILES = ("phrase_table", "lm", "reordering_table")


def plf_line(record: LatticeRecord, escape: str = ESCAPE) -> str:
    """What Moses is given: a PLF file's own line, or any other lattice as PLF."""
    return to_plf(record.parse()[0], PlfStyle(escape)) if record.plain_line is None else record.plain_line


def moses_config(
    options: MosesOptions, lattices: LatticeFile | None = None, *, distortion_limit: int = DISTORTION_LIMIT
) -> str:
    """The text of a configuration for these lattices; with none, for plain text and Moses's own reordering."""
    if lattices is None:
        return _config(options, [("distortion-limit", distortion_limit)], 0)
    if options.reordering_table:
        raise ReorderError("lattices do the reordering, so they take no --reordering-table; drop one of the two")
    if distortion_limit:
        raise ReorderError("lattices do the reordering, so they need --distortion-limit 0; drop one of the two")
    text, limit = lattice_config(options, ((record.place, plf_line(record)) for record in lattices.records()))
    log.info("%s", limit)
    return text


def lattice_config(options: MosesOptions, lines: Iterable[tuple[str, str]]) -> tuple[str, PhraseLimit]:
    """From each PLF line and its place. Raises at a lattice that Moses would not read."""
    limit, score_count = PhraseLimit(options.max_paths), 0
    for place, line in with_progress(lines, "measuring", "lattices"):
        nodes = parse_plf(line, place)
        score_count = score_count or next((len(arc.scores) for node in nodes for arc in node), 0)
        if problems := plf_problems(line, nodes, score_count, None):
            raise ReorderError(f"{place}: {problems[0]}")
        limit.add([[arc.jump for arc in node] for node in nodes])
    if limit.passes_cap:
        log.warning(
            "the longest jump, %s, makes Moses list over %s paths for some lattice; build with a lower --max-width",
            *(limit.longest_jump, f"{options.max_paths:,}"),
        )
    return f"# {limit}\n\n" + _config(options, lattice_settings(limit), score_count or 1), limit


def lattice_settings(limit: PhraseLimit) -> list[tuple[str, int]]:
    """The sections that make Moses read lattices."""
    return [("inputtype", 2), ("distortion-limit", 0), ("max-phrase-length", limit.value)]


def _config(options: MosesOptions, settings: list[tuple[str, int]], arc_scores: int) -> str:
    full = {name: _full_path(path) for name in _FILES if (path := getattr(options, name))}
    return config_text(replace(options, **full), settings, phrase_score_count(options.phrase_table), arc_scores)  # type: ignore[arg-type]


def config_text(options: MosesOptions, settings: list[tuple[str, int]], phrase_scores: int, arc_scores: int) -> str:
    """A configuration with the starting weights. The files are named as they are, and not opened."""
    features = [
        *("UnknownWordPenalty", "WordPenalty", "PhrasePenalty", "Distortion"),
        f"PhraseDictionaryMemory name=TranslationModel0 num-features={phrase_scores} path={options.phrase_table} "
        "input-factor=0 output-factor=0 table-limit=20",
        f"KENLM name=LM0 factor=0 path={options.lm}",
    ]
    weights = [f"{name}0= {weight}" for name, weight in _WEIGHTS.items()]
    weights.append("TranslationModel0=" + f" {_PHRASE_SCORE_WEIGHT}" * phrase_scores)
    if options.reordering_table:
        features.append(
            "LexicalReordering name=LexicalReordering0 num-features=6 type=wbe-msd-bidirectional-fe-allff "
            f"input-factor=0 output-factor=0 path={options.reordering_table}"
        )
        weights.append("LexicalReordering0=" + f" {_ORIENTATION_WEIGHT}" * 6)
    if arc_scores:
        features.append(f"InputFeature num-features={arc_scores} num-input-features={arc_scores} real-word-count=0")
        # Further scores start at 0, for tuning to raise.
        weights.append(f"InputFeature0= {options.input_weight:g}" + " 0" * (arc_scores - 1))
    sections = [("input-factors", 0), ("mapping", "0 T 0"), *settings]
    sections += [("feature", "\n".join(features)), ("weight", "\n".join(weights))]
    return "\n".join(f"[{name}]\n{value}\n" for name, value in sections)


def _full_path(path: str) -> str:
    full = os.path.abspath(path)
    if UNWRITABLE.search(full):
        raise ReorderError(f"{full!r}: Moses cannot read a path with a space or #; move the file, or link to it")
    with open_bytes(full):
        return full


def phrase_score_count(path: str) -> int:
    """How many scores the first pair of a phrase table has."""
    number, line = next((each for each in read_lines(path) if each[1].strip()), (1, ""))
    fields = line.split("|||")
    if len(fields) < 3 or not split_tokens(fields[2]):
        raise ReorderError(
            f"{path}:{number}: not a phrase table, 'source ||| target ||| scores'; write one with `extract`"
        )
    return len(split_tokens(fields[2]))
