"""The one table of layouts that are not read. Each would pass for text, or fail with a message that misses why."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from latticereorder.errors import ReorderError

_UNPACK = "unpack it, and give the text inside"
_EXTRACT = "take out the sentences, one a line"
_EXPORT = "save its sentences as text, one a line"
_AS_ARPA = "convert it to a plain ARPA file"


class Signature(NamedTuple):
    """`pattern` is matched at the start of the file if it is bytes, and else against whole lines."""

    layout: str
    pattern: bytes | str
    remedy: str = _EXTRACT
    #: Of the lines, how many must match. With none, the first line decides.
    share: float | None = 0.6
    #: Whether no text could look so. Bytes always are certain.
    is_certain: bool = False


_NUMBER = r"-?[0-9]+(\.[0-9]+)?(e-?[0-9]+)?"
_QUOTED = r'"([^"]|"")*"'
_COLUMN_NAME = r'"?(id|index|source|target|src|tgt|trg|text|sentence|translation|reference|hypothesis|[a-z]{2})"?'
_ATTRIBUTES = r"( [\w:.-]+=[^<>]*)"

SIGNATURES = (
    Signature("a zip archive, or an Office document", rb"PK\x03\x04", f"{_UNPACK}, or {_EXPORT}"),
    Signature("a tar archive", rb"(?s).{257}ustar(\x00|  \x00)", _UNPACK),
    Signature("a 7z or RAR archive", rb"7z\xbc\xaf\x27\x1c|Rar!\x1a\x07", _UNPACK),
    Signature("packed with zstd, LZ4 or compress", rb"\x28\xb5\x2f\xfd|\x04\x22\x4d\x18|\x1f\x9d", _UNPACK),
    Signature("packed twice", rb"\x1f\x8b|\xfd7zXZ\x00|BZh[1-9]1AY&SY", "unpack it once"),
    Signature("a Git LFS pointer", rb"version https://git-lfs\.github\.com/spec/", "fetch the file with: git lfs pull"),
    Signature("a PDF, RTF or Office document", rb"%PDF-[12]\.|\{\\rtf1|\xd0\xcf\x11\xe0", _EXPORT),
    Signature("a Parquet or Arrow table", rb"PAR1\x15|ARROW1\x00|\xff\xff\xff\xff..\x00\x00", _EXPORT),
    Signature("an SQLite database", rb"SQLite format 3\x00", _EXPORT),
    Signature("a pickle or a NumPy array", rb"\x80[\x02-\x05]|\x93NUMPY", _EXPORT),
    Signature("fairseq's binary data", rb"MMIDIDX\x00|TNTIDX\x00", "give the text that it was made from"),
    Signature("a binary KenLM model", rb"mmap lm http", "give the ARPA file that it was made from"),
    Signature("a binary IRSTLM model", rb"Q?blmtI? +[0-9]", _AS_ARPA),
    Signature("a binary SRILM model", rb"SRILM_BINARY_", "convert it with: ngram -order N -lm FILE -write-lm ARPA"),
    Signature("a binary Sphinx model", rb"Trie Language Model|(?s:.{4})Darpa Trigram LM", _AS_ARPA),
    Signature("IRSTLM's iARPA or qARPA", rb"\s*[iq]ARPA\s*\n", _AS_ARPA),
    Signature(
        "fairseq's output",
        rf"[HD]-[0-9]+\t{_NUMBER}(\t.*)?",
        "take out the translations, in order, with: grep ^H- | sort -V | cut -f3",
        share=0.1,
        is_certain=True,
    ),
    Signature(
        "an n-best list",
        rf"[0-9]+ \|\|\| .*\|\|\| +\w+[=:] ?{_NUMBER}.*",
        "take out one translation of each sentence",
        is_certain=True,
    ),
    Signature("a phrase table", r"[^|]+ \|\|\| [^|]+ \|\|\| [0-9.e-]+( [0-9]*\.[0-9e-]+)+( .*)?", "give the text"),
    Signature("an ARPA language model", r"\\data\\", "give the text", share=None),
    Signature(
        "the output of opus_read, with both sides", r'\((src|trg)\)="[^"]*">.*', "use its --write_mode moses", 0.3
    ),
    Signature("JSON", r"""\[?\{\s*["'][^"']*["']\s*:.*|\[\s*[\[{]?\s*("[^"]*"|'[^']*')\s*[,:\]].*"""),
    Signature("JSON", r'[\[\]{}]+,?|"[^"]*": ?(["\[{0-9-].*|null,?)|"([^"\\]|\\.)*",', share=0.8),
    Signature("XML", rf"<(\?xml|/?[a-zA-Z][\w:.-]*{_ATTRIBUTES}?/?>($|[^ ])).*"),
    Signature("XML", rf"<(\?xml |!DOCTYPE ).*|<(?!seg |s )[a-zA-Z][\w:.-]*{_ATTRIBUTES}>", share=0.01),
    Signature("CSV", rf'([^" ,;]*[,;])*{_QUOTED}([,;]({_QUOTED}|[^" ,;][^",;]*))+|[^",;]*[^" ,;][,;]{_QUOTED}'),
    Signature(
        "CSV", rf'(?=.*[ "])(?!.*&#?\w+;)({_QUOTED}|[^",;]*[^" ,;])([,;]({_QUOTED}|[^" ,;0-9][^",;]*))+', share=0.8
    ),
    Signature("a spreadsheet's quoted cells", r'(.*\t)?"[^"\t]*""[^\t]*"(\t.*)?', share=0.01),
    Signature("CSV with a header", rf"(?ai),?{_COLUMN_NAME}([,;]{_COLUMN_NAME})+", share=None),
    Signature(
        "a table with a header", rf"(?ai){_COLUMN_NAME}((\t| \|\|\| ){_COLUMN_NAME})+", "remove that line", share=None
    ),
    Signature("CSV with a header", r"(?ai)(id[,;] )?(source|src)[,;] (target|tgt|trg)", "save it anew", None),
    Signature("a block of Markdown", r"```\w*", "remove the lines that start with ```", share=None),
    Signature("a Markdown table", r"\|?( ?:?-{3,}:? ?\|)+( ?:?-{3,}:?)?", share=0.01),
    Signature("named utterances", r"[A-Za-z]\w*[-_][\w-]*[0-9]{3} .*|.* \([a-z][\w-]*[0-9]\)", "take off the names", 1),
    Signature("Python's bytes", r"""b(['"]).*\1""", "decode them before they are written", share=1),
    Signature("GIZA++'s links", r"NULL \(\{.*", "give those to --align", share=0.3),
    Signature("subtitles", r"[0-9:]+[.,][0-9]{3} --> [0-9:]+[.,][0-9]{3}.*", share=0.1),
    Signature("a gettext catalogue", r'msg(id|str) ".*"', share=0.1),
    Signature("typed dependencies", r"[\w:]+\(.+-\d+'*, .+-\d+'*\)", "convert them to CoNLL-U"),
    Signature("lattices", r"\(\(\('.*", "give the text"),
    Signature("Moses's output with its trace", r".* \|[0-9]+-[0-9]+\|", "translate without -t"),
    Signature("word links", r"([0-9]+-[0-9]+ )+[0-9]+-[0-9]+", "give those to --align"),
)


def refuse_binary(head: bytes, name: str) -> None:
    """Raises if a file that starts so is no text."""
    for layout, pattern, remedy, *_ in SIGNATURES:
        if isinstance(pattern, bytes) and re.match(pattern, head):
            raise ReorderError(f"{name}: this is {layout}; {remedy}")


def signature_of(lines: Sequence[str]) -> Signature | None:
    """The layout that the first lines of a file show. None of them is blank."""
    lines = [line[:1000].strip(" \t") for line in lines[:50]]
    for signature in SIGNATURES if lines else ():
        if isinstance(signature.pattern, str):
            tested = lines if signature.share else lines[:1]
            matches = sum(map(bool, map(re.compile(signature.pattern).fullmatch, tested)))
            if matches >= (signature.share or 1) * len(tested):
                return signature
    return None
