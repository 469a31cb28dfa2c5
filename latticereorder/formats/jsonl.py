"""Lattices as JSON Lines, the lossless format."""

import orjson

from latticereorder.errors import ReorderError
from latticereorder.lattice.lattice import MIN_PROBABILITY, Lattice
from latticereorder.lattice.validate import REMEDY, checked_lattice

JSONL_VERSION = 1


def to_json(lattice: Lattice) -> str:
    record = {"version": JSONL_VERSION, "words": lattice.words, "arcs": lattice.arcs}
    if lattice.rule_scores is not None:
        record["rule_scores"] = lattice.rule_scores
    # Some readers end a line at these three, so they are escaped.
    line = orjson.dumps(record, default=list, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return line.replace("\u2028", "\\u2028").replace("\u2029", "\\u2029").replace("\x85", "\\u0085")


def from_json(line: str, place: str) -> Lattice:
    try:
        record = orjson.loads(line)
        version = record["version"]
        if version != JSONL_VERSION:
            if version < JSONL_VERSION:
                raise ValueError(version)
            raise ReorderError(f"{place}: lattice format version {version} is newer than this release; upgrade it")
        words, scores = record["words"], record.get("rule_scores")
        arcs = [
            (source, target, position, float(weight) if not 0 <= weight < MIN_PROBABILITY else MIN_PROBABILITY)
            for source, target, position, weight in record["arcs"]
            if type(source) is type(target) is type(position) is int
        ]
        text = " ".join(words)
        if type(words) is not list or len(arcs) != len(record["arcs"]):
            raise ValueError(line)
        if scores is not None and not (len(scores) == len(arcs) and all(0 < score <= 1.0001 for score in scores)):
            raise ValueError(line)
    except (ValueError, TypeError, KeyError, OverflowError) as error:
        raise ReorderError(f"{place}: not a whole lattice with version, words and arcs; {REMEDY}") from error
    if "" in words or text.count(" ") >= max(len(words), 1) or "\t" in text or "\n" in text:
        raise ReorderError(f"{place}: a word is empty or holds a space; {REMEDY}")
    return checked_lattice(words, arcs, place, scores)
