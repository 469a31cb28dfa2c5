"""Notices text whose words have no spaces between them."""

import re
from collections.abc import Sequence

_KANA = re.compile("[\u3040-\u30ff\uff66-\uff9f]")
_CHINESE_OR_JAPANESE = re.compile("[\u3040-\u30ff\u3400-\u9fff\uf900-\ufaff\uff66-\uff9f]")
#: Thai, Lao, Tibetan, Burmese and Khmer, whose words have more letters.
_SOUTH_EAST_ASIAN = re.compile("[\u0e00-\u109f\u1780-\u17ff]")


def unsegmented_tokenizer(lines: Sequence[str]) -> str | None:
    """The tokenizer of sacrebleu that these lines need, if their tokens are too long to be words."""
    text = " ".join(line[:5000] for line in lines)
    tokens = text.split()
    has_spaces = any(" " in line.strip() for line in lines)
    for script, longest_mean in ((_CHINESE_OR_JAPANESE, 4 if has_spaces else 3), (_SOUTH_EAST_ASIAN, 10)):
        in_script = [token for token in tokens if script.search(token)]
        size = sum(map(len, in_script))
        if in_script and 3 * size >= len(text) and size >= longest_mean * len(in_script):
            return "zh" if script is _CHINESE_OR_JAPANESE and not _KANA.search(text) else "char"
    return None
