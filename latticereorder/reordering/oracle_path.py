"""`oracle-path`: the best order that each lattice of a file holds (Herrmann 4.2)."""

import json
from collections.abc import Iterator
from functools import partial

from latticereorder.corpus.files import FilePath
from latticereorder.corpus.output import Outputs
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, log
from latticereorder.formats.export import LatticeOutputs, Rendered
from latticereorder.formats.lattice_file import LatticeFile, LatticeRecord
from latticereorder.formats.plf import PlfStyle
from latticereorder.formats.reordered_text import order_line
from latticereorder.options import ESCAPE, JOBS, ORACLE_POLICIES, ORDER_FORMAT, POLICY, require_choice
from latticereorder.reordering.closest_path import OraclePath, closest_path
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.stream import Stream


class OraclePaths(Stream[OraclePath]):
    """What `oracle_path` returns. Iterate over the paths, or `write` them."""

    def write(
        self,
        path: FilePath | None = None,
        *,
        format: str = ORDER_FORMAT,
        ties: FilePath | None = None,
        escape: str = ESCAPE,
    ) -> float:
        """Writes a line a path in `format`, and the lattices of any ties. Returns the mean distance."""
        require_choice("--format", format, ("text", "order", "ranks", "json"))
        tie_outputs = LatticeOutputs((ties,) if ties else (), PlfStyle(escape))
        total, count = 0.0, 0

        def rendered_ties() -> Iterator[Rendered]:
            nonlocal total, count
            for found in self:
                total, count = total + found.distance, count + 1
                output.write_line(_line(found, format))
                if found.ties is not None:
                    yield tie_outputs.render(found.ties)
                elif ties:
                    raise ReorderError(f"{ties}: the ties were not searched for; call oracle_path with ties=True")

        with Outputs() as outputs:
            output = outputs.open(path)
            written = tie_outputs.write_to([outputs.open(each) for each in tie_outputs.paths], rendered_ties())
        if ties:
            log.info("for the ties, Moses needs -max-phrase-length %s", written.max_phrase_length)
        log.info("mean distance %s over %s sentences", f"{total / max(count, 1):.4f}", f"{count:,}")
        return total / max(count, 1)


def _line(path: OraclePath, style: str) -> str:
    if style == "json":
        return json.dumps({"order": path.order, "text": _line(path, "text"), "distance": path.distance})
    return order_line(Sentence(path.words), path.order, style)


def oracle_path(lattices: LatticeFile, *, policy: str = POLICY, ties: bool = False, jobs: Jobs = JOBS) -> OraclePaths:
    """Each lattice's path that is closest to the oracle order (Herrmann 4.2). The file's corpus gives the links."""
    require_choice("--policy", policy, ORACLE_POLICIES)
    if lattices.corpus is None or not lattices.corpus.has_links:
        raise ReorderError("the oracle path needs word links; pass --align")
    return OraclePaths(partial(_oracle_path_of, policy, ties), lattices.records(), jobs, "searching")


def _oracle_path_of(policy: str, ties: bool, record: LatticeRecord) -> OraclePath:
    return closest_path(*record.parse(), policy=policy, ties=ties)
