"""The values of a configuration, as Moses's source reads them. None stands for one that makes no sense."""

import re

_BOOLEANS = dict.fromkeys(("yes", "y", "true", "1"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_INTEGER = re.compile(r"[-+]?[0-9]{1,9}(?![0-9])")
#: The parts of a reordering model's type, by what they settle.
_MODEL_PARTS = {
    **dict.fromkeys(("wbe", "phrase", "hier"), "unit"),
    **dict.fromkeys(("msd", "mslr", "monotonicity", "leftright"), "orientations"),
    **dict.fromkeys(("unidirectional", "backward", "forward", "bidirectional"), "direction"),
    **dict.fromkeys(("f", "fe"), "condition"),
    **dict.fromkeys(("allff", "collapseff"), "scores"),
}


def as_boolean(text: str) -> bool | None:
    """As `Scan<bool>` in Util.cpp."""
    return _BOOLEANS.get(text.lower())


def as_integer(text: str) -> int | None:
    """As `Scan<int>` in Util.h, which stops where the digits do: `+6`, `6.0` and `6 words` are all 6."""
    match = _INTEGER.match(text)
    return int(match[0]) if match else None


def is_msd_bidirectional_fe(model_type: str) -> bool:
    """Whether a type names that reordering model. In LRModel.cpp its parts come in any order, and the later wins."""
    chosen = {_MODEL_PARTS.get(part, "unknown"): part for part in model_type.split("-") if part}
    if chosen.pop("unit", "wbe") == "hier" or chosen.pop("scores", "allff") == "collapseff":
        return False
    return chosen == {"orientations": "msd", "direction": "bidirectional", "condition": "fe"}
