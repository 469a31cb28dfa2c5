"""The analysis as one self-contained page. Users' text travels as JSON, and the script only ever sets it as text."""

import base64
import hashlib
import json
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from latticereorder.analysis.findings import findings
from latticereorder.analysis.measurements import MEASURES, Measured
from latticereorder.analysis.report_tables import (
    CEILINGS,
    SCALES,
    Row,
    error_tables,
    ladder_tables,
    lattice_tables,
    size_tables,
    summary_table,
)
from latticereorder.lattice.drawing import lay_out

#: The browser holds the first so many sentences; the tables cover all.
MAX_BROWSED = 10_000
_PAGE = Path(__file__).with_name("page")
_LISTED_RULES = 200


def browser_entry(measured: Measured, row: int) -> str:
    """One sentence as JSON text. Its details are packed, and the page unpacks them only to show the sentence."""
    sentence, lattice = measured.sentence, measured.lattice
    index_of = {arc: index for index, arc in enumerate(lattice.arcs)}
    orders = {"best": measured.best, "oracle": measured.oracle, "reference": measured.reference}
    paths = {name: lattice.path(orders[name]) or [] for name in ("best", "oracle")}
    layout = lay_out(lattice, {*paths["best"], *paths["oracle"]})
    arcs = [(*ends, float(f"{probability:.2g}")) for *ends, probability in lattice.arcs]
    # As columns, like values stand together and pack better.
    tables: dict[str, Sequence[Sequence[float]]] = {"arcs": arcs, "states": layout.states, "labels": layout.labels}
    details = {
        "tags": sentence.tags,
        "target": sentence.target,
        "links": sentence.links,
        "orders": orders,
        "lattice": layout._asdict() | {name: list(zip(*rows, strict=True)) for name, rows in tables.items()},
        "paths": {name: [index_of[arc] for arc in path] for name, path in paths.items()},
    }
    best, oracle = (2 * MEASURES.index(f"{path}_distance") for path in ("best", "oracle"))
    distances = [measured.statistics[0][best], measured.statistics[row][best], measured.statistics[row][oracle]]
    return _json([" ".join(sentence.words), [round(distance, 4) for distance in distances], _packed(details)])


def with_translations(entries: Sequence[str], translations: Sequence[Sequence[str]]) -> list[str]:
    """The entries, each with its sentence's translation by every row."""
    rows = zip(entries, *translations, strict=False)  # The browser may hold fewer sentences.
    return [_json([*json.loads(entry), _packed(texts)]) for entry, *texts in rows]


def _packed(value: Any) -> str:
    return base64.b64encode(zlib.compress(_json(value).encode())).decode()


def _json(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, separators=(",", ":"))


def to_html(result: Row, entries: Sequence[str]) -> str:
    """The page for an analysis's result, whose browser holds the `entries` of `browser_entry`."""
    summary = {name: result[name] for name in ("signature", "system", "sentence_count", "curves")}
    summary |= {"monotone": result["rows"][0]["best_distance"], "findings": findings(result)}
    summary |= {"names": [row["name"] for row in result["rows"]], "left_out": result["left_out"]}
    summary |= {"scales": SCALES, "ceilings": CEILINGS}
    # By the id of the element in body.html that they join.
    groups = {
        "summary": [summary_table(result)],
        "ladder": ladder_tables(result) if "pairs" in result else [],
        "lattices": lattice_tables(result),
        "sizes": size_tables(result),
        "errors": error_tables(result, _LISTED_RULES),
    }
    summary["tables"] = {name: list(tables) for name, tables in groups.items()}
    # Without `<`, nothing in the data can close its element or open a comment.
    data = f'{{"summary":{_json(summary)},"sentences":[{",".join(entries)}]}}'.replace("<", "\\u003c")
    body, style, *scripts = (
        (_PAGE / name).read_text("utf-8") for name in ("body.html", "style.css", "drawing.js", "page.js")
    )
    script = "\n".join(scripts)
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{digest}'"
    return (
        f'<!doctype html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        f'<meta name="viewport" content="width=device-width, initial-scale=1"><link rel="icon" href="data:,">\n'
        f"<title>Reordering analysis</title>\n<style>\n{style}</style></head><body>\n{body}"
        f'<script type="application/json" id="data">{data}</script>\n<script>{script}</script></body></html>'
    )
