"""The verdict on a model: whether it brings held-out sentences closer to the target's order, and if not, why."""

from dataclasses import asdict, dataclass
from typing import Any

from latticereorder.corpus.noise import Noise

#: Fewer held-out pairs than this prove nothing.
_LEAST_HELD_OUT = 10
#: A ranker from fewer pairs than the first moves nothing; from fewer than the second, only if that helped.
_TOO_FEW_TO_MOVE, _FEW = 10, 100
#: To explain a model that does not help: too few pairs; a source order that is near the target's already; and the
#: share of the source's words that links leave out where the sides do not match.
_SMALL_CORPUS, _LIKE_ORDER, _UNMATCHED = 2000, 0.12, 0.6


@dataclass(frozen=True)
class Verdict:
    """Distances are to the order that the corpus's links give: 0 is that order, and 1 its reverse."""

    pairs_read: int
    #: How many pairs taught nothing, by the reason.
    left_out: dict[str, int]
    pairs_learned: int
    #: The share of the source's words that have no link, in the pairs that have any.
    unlinked_share: float
    #: How many distinct sentences were held out. With none, the figures below are None.
    held_out: int
    source_distance: float | None
    model_distance: float | None
    #: The 95% interval of `gain`.
    interval: tuple[float, float] | None

    @property
    def gain(self) -> float:
        """How much closer the model's best order is than the source order."""
        return (self.source_distance or 0) - (self.model_distance or 0)

    @property
    def is_better(self) -> bool:
        """Whether the model is clearly better than the source order."""
        return self.held_out >= _LEAST_HELD_OUT and self.interval is not None and self.interval[0] > 0

    @property
    def keeps_source_order(self) -> bool:
        """Whether the ranker has seen too little to be trusted with the best order."""
        is_measured = self.held_out >= self.pairs_learned // 10  # Not where a few sentences are repeated often.
        return self.pairs_learned < _TOO_FEW_TO_MOVE or (self.pairs_learned < _FEW and is_measured and self.gain <= 0)

    @property
    def cause(self) -> str | None:
        """The likely reason why the model is not clearly better, with a remedy; None if it is better."""
        if self.is_better:
            return None
        mismatched = sum(self.left_out.get(kind.label, 0) for kind in (Noise.WRONG_TRANSLATION, Noise.OUT_OF_STEP))
        if 2 * mismatched >= self.pairs_read or (self.pairs_learned >= _FEW and self.unlinked_share > _UNMATCHED):
            return "the sides do not match; check that line k of the target translates line k of the source"
        if self.held_out >= _LEAST_HELD_OUT and (self.source_distance or 0) < _LIKE_ORDER:
            return "the languages have like order, so there is little to reorder"
        if self.pairs_learned < _SMALL_CORPUS:
            return "there are too few pairs; add more"
        return "the languages have like order, or the links are noisy; `prepare --repair` mends another aligner's"

    def lines(self) -> list[str]:
        """What `learn` ends with."""
        reasons = ", ".join(f"{count:,} {reason}" for reason, count in self.left_out.items())
        left_out = f"{sum(self.left_out.values()):,} ({reasons})" if reasons else "none"
        lines = [f"pairs read: {self.pairs_read:,}; left out: {left_out}"]
        if self.source_distance is not None:
            distances = f"source order {self.source_distance:.3f}, model {self.model_distance:.3f}"
            lines.append(f"distance to the target's order on {self.held_out:,} held-out pairs: {distances}")
        if self.interval is not None:
            low, high = self.interval
            outcome = "clearly better than the source order" if self.is_better else "no clear gain"
            lines.append(f"gain: {self.gain:.3f} (95% interval {low:.3f} to {high:.3f}), {outcome}")
        return lines

    def warning(self, has_ranker: bool) -> str | None:
        if self.is_better:
            return None
        kept = ", so its ranker keeps the source order" if has_ranker and self.keeps_source_order else ""
        return f"the model is not clearly better than the source order{kept}; likely cause: {self.cause}"

    def to_json(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_json(cls, data: Any) -> "Verdict":
        """Raises KeyError, TypeError or ValueError if the data is damaged."""
        distances = [
            None if data[name] is None else float(data[name]) for name in ("source_distance", "model_distance")
        ]
        if (distances[0] is None) != (distances[1] is None):
            raise ValueError("one distance")
        low, high = (0, 0) if data["interval"] is None else map(float, data["interval"])
        return cls(
            pairs_read=int(data["pairs_read"]),
            left_out={str(reason): int(count) for reason, count in data["left_out"].items()},
            pairs_learned=int(data["pairs_learned"]),
            unlinked_share=float(data["unlinked_share"]),
            held_out=int(data["held_out"]),
            source_distance=distances[0],
            model_distance=distances[1],
            interval=None if data["interval"] is None else (low, high),
        )
