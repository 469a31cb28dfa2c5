"""How the files of a `prepare` run show that they belong together.

The first sentence of PREFIX.conllu has comments with checksums: `# aligner = sha256:...` for PREFIX.aligner, and
`# tagger = classes:sha256:...` for the word classes. An earlier run may have left other files under the same prefix.
"""

import hashlib
import re
from contextlib import suppress
from itertools import takewhile

from latticereorder.corpus.files import read_lines
from latticereorder.errors import ReorderError

CHECKSUM = "sha256:"
#: In place of a checksum, for a file that this run did not write.
NO_FILE = "none"


def checksum(data: bytes) -> str:
    return CHECKSUM + hashlib.sha256(data).hexdigest()[:16]


def comment_in(block: str, key: str) -> str | None:
    """The value of a CoNLL-U sentence's comment `# key = value`."""
    found = re.search(f"^# {key} = (.+)$", block, re.MULTILINE)
    return found[1].strip() if found else None


def with_comment(text: str, key: str, value: str | None) -> str:
    """CoNLL-U whose first sentence has this comment in place of any that it had, or for None has none."""
    first, gap, rest = text.partition("\n\n")
    lines = [line for line in first.split("\n") if not line.startswith(f"# {key} = ")]
    if value is not None and text:
        lines.insert(sum(line.startswith("#") for line in lines), f"# {key} = {' '.join(value.splitlines())}")
    return "\n".join(lines) + gap + rest


def first_comments(prefix: str) -> str | None:
    """The comments at the start of PREFIX.conllu; None if that cannot be read."""
    with suppress(ReorderError):
        lines = (line for _, line in read_lines(f"{prefix}.conllu"))
        return "\n".join(takewhile(lambda line: line.startswith("#"), lines))
    return None
