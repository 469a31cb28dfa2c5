"""Lattices as JSON Lines, the lossless format."""

import orjson

from latticereorder.errors import ReorderError
from latticereorder.lattice.arc import MIN_PROBABILITY
from latticereorder.lattice.lattice import RULES, Lattice, require_scores
from latticereorder.lattice.validation import REMEDY, checked_lattice

#: Version 2 adds `scores`. A lattice that has no use for it is written as version 1.
JSONL_VERSION = 2


def to_json(lattice: Lattice) -> str:
    record = {"version": 1, "words": lattice.words, "arcs": lattice.arcs}
    if lattice.rule_scores is not None:
        record["rule_scores"] = lattice.rule_scores
    if lattice.other_scores:
        record |= {"version": JSONL_VERSION, "scores": dict(lattice.other_scores)}
    # Some readers end a line at these three, so they are escaped.
    line = orjson.dumps(record, default=list, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return line.replace("\u2028", "\\u2028").replace("\u2029", "\\u2029").replace("\x85", "\\u0085")


def from_json(line: str, place: str) -> Lattice:
    try:
        record = orjson.loads(line)
        version = record["version"]
        if version > JSONL_VERSION:
            raise ReorderError(f"{place}: lattice format version {version} is newer than this release; upgrade it")
        words, scores = record["words"], dict(record.get("scores", {}))
        if record.get("rule_scores") is not None:
            scores[RULES] = record["rule_scores"]
        arcs = [
            (source, target, position, float(weight) if not 0 <= weight < MIN_PROBABILITY else MIN_PROBABILITY)
            for source, target, position, weight in record["arcs"]
            if type(source) is type(target) is type(position) is int
        ]
        text = " ".join(words)
        if version < 1 or type(words) is not list or len(arcs) != len(record["arcs"]):
            raise ValueError(line)
        require_scores(scores, len(arcs))
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise ReorderError(f"{place}: not a whole lattice with version, words and arcs; {REMEDY}") from error
    if "" in words or text.count(" ") >= max(len(words), 1) or "\t" in text or "\n" in text:
        raise ReorderError(f"{place}: a word is empty or holds a space; {REMEDY}")
    return checked_lattice(words, arcs, place, scores)
