"""One pass over a batch: from the evidence and the jumps to the posteriors of both directions, and on to links."""

from typing import NamedTuple

import numpy as np

from latticereorder.alignment.evidence import LOWEST_SCORE, Evidence, evidence_for, pair_score
from latticereorder.alignment.hmm import both_posteriors
from latticereorder.alignment.jumps import transitions
from latticereorder.alignment.lexicon import Lexicon
from latticereorder.alignment.token_arrays import LINK, Packed, PackedLinks, PairBatch, packed_links, set_link, unpacked
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place

#: The least weight of a link that both directions agree on, and the least posterior of a candidate in one of them.
_LEAST_WEIGHT = 0.05
#: A word's posteriors sum to at most 1, so it brings no more links or candidates than this.
_MOST_A_WORD = 21
#: A link that may be written: its posterior in each direction, and each word's chance of having any link.
CANDIDATE = np.dtype(
    [
        ("source", np.int32),
        ("target", np.int32),
        ("forward", np.float32),
        ("backward", np.float32),
        ("source_rate", np.float64),
        ("target_rate", np.float64),
    ]
)
#: What a pass is to find.
_AGREED_LINKS, _CANDIDATES, _SCORES_ALONE = range(3)


class AlignerTables(NamedTuple):
    """The lexicon, and the factors of the jumps among source words and among target words."""

    lexicon: Lexicon
    source_factors: Array
    target_factors: Array


class LinkCandidates(NamedTuple):
    """Pair k has the `CANDIDATE` rows from `starts[k]` up to `starts[k + 1]`, by source and then by target."""

    rows: Array
    starts: Array
    scores: Array


def agreed_links(tables: AlignerTables, packed: Packed) -> PackedLinks:
    """The next round's links, for a batch whose words and links the tables have counted."""
    batch = unpacked(packed)
    links, found = _passed(tables, batch, True, _AGREED_LINKS)
    starts = batch.starts.copy()
    starts["links"] = found.starts
    return packed_links(links, starts)


def link_candidates(tables: AlignerTables, batch: PairBatch, is_counted: bool) -> LinkCandidates:
    """What the written links are chosen from. `is_counted` says whether the tables were made from this batch."""
    return _passed(tables, batch, is_counted, _CANDIDATES)[1]


def pair_scores(tables: AlignerTables, batch: PairBatch) -> Array:
    """The score of each pair of new text, in about a third of the time that its links take."""
    return _passed(tables, batch, False, _SCORES_ALONE)[1].scores


def _passed(tables: AlignerTables, batch: PairBatch, is_counted: bool, wanted: int) -> tuple[Array, LinkCandidates]:
    room, pairs = _MOST_A_WORD * (len(batch.source) + len(batch.target)), len(batch.starts) - 1
    links = np.empty(room, LINK)
    found = LinkCandidates(np.empty(room, CANDIDATE), np.zeros(pairs + 1, np.int64), np.full(pairs, LOWEST_SCORE))
    _relink(*tables, batch, is_counted, wanted, links, *found)
    return links, found._replace(rows=found.rows[: found.starts[-1]])


@compiled
def _relink(
    lexicon: Lexicon,
    source_factors: Array,
    target_factors: Array,
    batch: PairBatch,
    is_counted: bool,
    wanted: int,
    links: Array,
    candidates: Array,
    starts: Array,
    scores: Array,
) -> None:
    """Lists what is `wanted` in `links` or in `candidates`, and notes in `starts` where each pair's begin."""
    for pair in range(len(scores)):
        start, end = batch.starts[pair], batch.starts[pair + 1]
        source, target = batch.source[start["source"] : end["source"]], batch.target[start["target"] : end["target"]]
        earlier = batch.links[start["links"] : end["links"]]
        starts[pair + 1] = starts[pair]
        if not len(source):
            continue
        evidence = evidence_for(lexicon, source, target, earlier, is_counted)
        if wanted != _AGREED_LINKS:
            scores[pair] = pair_score(evidence)
        if wanted == _SCORES_ALONE:
            continue
        in_source, in_target = transitions(source_factors, source, target), transitions(target_factors, target, source)
        forward, backward = both_posteriors(evidence, earlier, in_source, in_target)
        if wanted == _AGREED_LINKS:
            starts[pair + 1] += _list_agreed(forward, backward, links[starts[pair] :])
            continue
        if not is_counted:  # New text has had no round that shows which words have a link elsewhere.
            earlier = links[: _list_agreed(forward, backward, links)]
            forward, backward = both_posteriors(evidence, earlier, in_source, in_target)
        starts[pair + 1] += _list_candidates(forward, backward, evidence, candidates[starts[pair] :])


@compiled_in_place
def _list_agreed(forward: Array, backward: Array, links: Array) -> int:
    """Lists the links that both directions find, and returns their number."""
    found = 0
    for i in range(len(backward)):
        for j in range(len(forward)):
            if forward[j, i] * backward[i, j] > _LEAST_WEIGHT**2 and found < len(links):
                set_link(links[found], i, j, np.sqrt(forward[j, i] * backward[i, j]))
                found += 1
    return found


@compiled_in_place
def _list_candidates(forward: Array, backward: Array, evidence: Evidence, candidates: Array) -> int:
    """Lists the links that either direction finds, and returns their number."""
    n, m = len(backward), len(forward)
    found = 0
    for i in range(n):
        for j in range(m):
            if max(forward[j, i], backward[i, j]) > _LEAST_WEIGHT and found < len(candidates):
                candidate = candidates[found]
                candidate["source"] = i
                candidate["target"] = j
                candidate["forward"] = forward[j, i]
                candidate["backward"] = backward[i, j]
                candidate["source_rate"] = min(evidence.rates[i], 1.0)
                candidate["target_rate"] = min(evidence.rates[n + j], 1.0)
                found += 1
    return found
