"""The analysis as tables, which the text and the page both show."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import Any, Literal, NamedTuple

from latticereorder.analysis.ladder.systems import RIVALS
from latticereorder.analysis.totals import LISTED
from latticereorder.evaluation.bootstrap import Difference
from latticereorder.evaluation.tables import Table, number

Row = Mapping[str, Any]
#: A column's heading, and its key or a function of the row.
Columns = Mapping[str, str | Callable[[Row], str]]


class Scale(NamedTuple):
    """How to read a column."""

    unit: str
    better: Literal["lower", "higher"] | None = None


_DISTANCES = ("best distance", "oracle distance", "decoder distance", "= lattice lacks")
_SENTENCE_SHARES = ("on some path", "on the best path", "on the decoder path")
#: By heading, in whichever table it stands. The page shows the unit, and marks the best value among systems.
SCALES = {
    **dict.fromkeys((*_DISTANCES, "distance", "monotone", "best", "oracle"), Scale("0 to 1", "lower")),
    **dict.fromkeys(("best tau", "best chunk", "oracle tau", "oracle chunk"), Scale("0 to 1", "higher")),
    **dict.fromkeys(("RIBES", "oracle path RIBES"), Scale("0 to 1", "higher")),
    **dict.fromkeys(("BLEU", "chrF", "oracle path BLEU"), Scale("0 to 100", "higher")),
    **dict.fromkeys(("holds oracle", *_SENTENCE_SHARES), Scale("of sentences", "higher")),
    **dict.fromkeys(("misplaced", "seen", "fires", "helps", "hurts"), Scale("times")),
    **dict.fromkeys(("spread", *(f"over {name}" for name in RIVALS)), Scale("BLEU")),
    **dict.fromkeys(("+ ranking misses", "best less monotone"), Scale("distance")),
    "arcs": Scale("a sentence"),
    "paths": Scale("a sentence"),
    "budget": Scale("arcs a word"),
}
#: Rows that are given the answer: a ceiling for the systems, and no rival.
CEILINGS = ("oracle", "oracle order")


def row_named(result: Row, name: str) -> Row:
    """The result's row for one system."""
    return next(row for row in result["rows"] if row["name"] == name)


def _table(title: str, rows: Sequence[Row], columns: Columns) -> Table:
    def cell(row: Row, column: str | Callable[[Row], str]) -> str:
        value = column(row) if callable(column) else row.get(column)
        return value if isinstance(value, str) else number(value, 0 if isinstance(value, int) else 3)

    return Table(title, list(columns), [[cell(row, column) for column in columns.values()] for row in rows])


def _digits(key: str, digits: int) -> Callable[[Row], str]:
    return lambda row: number(row.get(key), digits)


def _share(key: str) -> Callable[[Row], str]:
    return lambda row: "-" if row.get(key) is None else f"{row[key]:.1%}"


def _paths(row: Row) -> str:
    return number(row["paths"], 0) if (row["paths"] or 0) < 10**6 else f"{Decimal(row['paths']):.1e}"


def _with_interval(key: str, digits: int = 3) -> Callable[[Row], str]:
    def text(row: Row) -> str:
        bounds = row.get("intervals", {}).get(key)
        value = number(row[key], digits)
        return f"{value} [{bounds[0]:.{digits}f}, {bounds[1]:.{digits}f}]" if bounds else value

    return text


def _change(key: str) -> Callable[[Row], str]:
    """From the first row, with the interval that the p-value belongs to."""

    def text(row: Row) -> str:
        if key not in row.get("differences", {}):
            return "-"
        return Difference(**row["differences"][key], p_value=row["p_values"][key]).to_text(3)

    return text


def gain_over(result: Row, baseline: str, name: str) -> Difference | None:
    """In an experiment's result, one row's BLEU less that of an earlier row."""
    pair = next((pair for pair in result["pairs"] if (pair["first"], pair["second"]) == (baseline, name)), None)
    return None if pair is None else Difference(pair["gain"], pair["interval"], pair["p_value"])


def notes(result: Row) -> list[str]:
    """The lines below the tables."""
    return [*(f"Left out: {reason}." for reason in result["left_out"]), f"Signature: {result['signature']}"]


def summary_table(result: Row) -> Table:
    """The source order beside the systems that `build` would use, in the few columns that a user decides by."""
    rows = [row_named(result, name) for name in dict.fromkeys(("monotone", *result["curves"]))]
    columns: Columns = {
        "system": "name",
        "arcs a word": _digits("arcs_per_word", 1),
        **{f"{path} distance": f"{path}_distance" for path in ("best", "oracle")},
        "holds oracle": _share("holds_oracle"),
        **({"BLEU": _digits("bleu", 1)} if "bleu" in rows[0] else {}),
    }
    return _table("The main systems", rows, columns)


def lattice_tables(result: Row) -> Iterator[Table]:
    """Every system's size and scores."""
    rows = result["rows"]
    sizes: Columns = {"system": "name", "arcs": _digits("arcs", 1), "paths": _paths}
    scores = {
        f"{path} {name}": f"{path}_{name}" for path in ("best", "oracle") for name in ("distance", "tau", "chunk")
    }
    title = f"Lattices of {result['sentence_count']:,} sentences (mean arcs, median paths)"
    yield _table(title, rows, {**sizes, **scores, "holds oracle": _share("holds_oracle")})
    split: Columns = {
        "best distance": _with_interval("best_distance"),
        "= lattice lacks": _with_interval("oracle_distance"),
        "+ ranking misses": "ranking_misses",
        "best less monotone": _change("best_distance"),
    }
    title = "Where the distance remains (95% intervals; p by the paired bootstrap)"
    yield _table(title, rows, {"system": "name", **split})
    shares = {"on some path": _share("verb_final_some_path"), "on the best path": _share("verb_final_best_path")}
    if "oracle_order" in result:
        shares["on the decoder path"] = _share("verb_final_decoder_path")
    title = f"The reference's final verb is last ({result['verb_final_sentences']:,} sentences end in a verb)"
    if result["verb_final_sentences"]:
        yield _table(title, rows, {"system": "name", **shares})
    if "oracle_order" in result:
        decoder: Columns = {
            "BLEU": _digits("bleu", 1),
            "chrF": _digits("chrf", 1),
            "RIBES": "ribes",
            "decoder distance": "decoder_distance",
        }
        oracle: Columns = {"oracle path BLEU": _digits("oracle_bleu", 1), "oracle path RIBES": "oracle_ribes"}
        rows = [*rows, {"name": "oracle order", **result["oracle_order"]}]
        yield _table("Translations", rows, {"system": "name", **decoder, **oracle})


def ladder_tables(result: Row) -> Iterator[Table]:
    """An experiment's rows by their scores, and then by their gains over each rival."""
    rows = result["rows"]
    run_count = len(rows[0]["runs"])
    columns: dict[str, str | Callable[[Row], str]] = {"system": "name", "BLEU": _with_interval("bleu", 1)}
    title = f"Translations of {result['sentence_count']:,} sentences (95% intervals)"
    if run_count > 1:
        columns["spread"] = _digits("spread", 2)
        title = f"{title[:-1]}; means of {run_count} tuning runs, and their standard deviation as the spread)"
    columns["chrF"] = _digits("chrf", 1)
    columns["RIBES"] = "ribes"
    columns["decoder distance"] = "decoder_distance"
    columns["oracle path BLEU"] = _digits("oracle_bleu", 1)
    columns["arcs a word"] = _digits("arcs_per_word", 1)
    yield _table(title, rows, columns)

    def gain(rival: str, row: Row) -> str:
        difference = gain_over(result, rival, row["name"])
        return difference.to_text(1) if difference else "-"

    gains = {f"over {row['name']}": partial(gain, row["name"]) for row in rows[:-1] if row["name"] in RIVALS}
    if gains:
        # Scripts find a row's BLEU by its bare name.
        named: Columns = {"system": lambda row: f"{row['name']}: gain", **gains}
        yield _table("Gains in BLEU (95% intervals; p by the paired bootstrap)", rows[1:], named)


def size_tables(result: Row) -> Iterator[Table]:
    """Distance by the size of the lattice and by the length of the sentence."""
    points = [{"name": name, **point} for name, curve in result["curves"].items() for point in curve]
    sizes: Columns = {"budget": _digits("budget", 0), "arcs a word": _digits("arcs_per_word", 2)}
    yield _table("Oracle distance by lattice size", points, {"system": "name", **sizes, "oracle": "oracle_distance"})
    distances = {name: f"{name}_distance" for name in ("monotone", "best", "oracle")}
    title = f"Distance by sentence length: {result['system']}"
    yield _table(title, result["by_length"], {"words": "words", "sentences": "sentences", **distances})


def error_tables(result: Row, rule_count: int = LISTED) -> Iterator[Table]:
    """The sentences, words, tags and rules behind the errors."""
    worst: Columns = {"sentence": lambda row: str(row["sentence"]), "distance": "distance", "oracle": "oracle_distance"}
    orders = {"best order": "best", "reference order": "reference"}
    yield _table(f"Worst sentences: {result['system']}", result["worst_sentences"], {**worst, **orders})
    for kind in ("word", "tag") if result["misplaced_tags"] else ("word",):
        columns = {name: name for name in (kind, "misplaced", "seen")}
        yield _table(f"The {kind}s most often misplaced: {result['system']}", result[f"misplaced_{kind}s"], columns)
    parts = ("family", "pattern", "order")
    rules = [rule | dict(zip(parts, rule["rule"].split("\t"), strict=False)) for rule in result["rules"][:rule_count]]
    title = f"The rules that fire most often, of {len(result['rules']):,} (JSON lists all)"
    yield _table(title, rules, {name: name for name in (*parts, "fires", "helps", "hurts")})
