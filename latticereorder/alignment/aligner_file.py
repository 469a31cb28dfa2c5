"""The `.aligner` file: a NumPy archive of the tables, whose `header` is JSON."""

import io
import json
import zipfile
from typing import Any

import numpy as np

from latticereorder.alignment.chooser import CHOOSER
from latticereorder.alignment.coder import MAX_TAGS, Coder
from latticereorder.alignment.jumps import FACTORS
from latticereorder.alignment.lexicon import FORM, FORM_PAIR, LIKENESSES, Lexicon, key_filter, rows_of, table_with
from latticereorder.alignment.relink import AlignerTables
from latticereorder.alignment.token_arrays import CLASSES
from latticereorder.alignment.trained import TrainedAligner
from latticereorder.corpus.annotation.raw_text import RawText
from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.errors import ReorderError
from latticereorder.runtime.compiled import Array

ALIGNER_VERSION = 2
#: The type and shape of each array in the file. None is any number of rows.
_ARRAYS = {
    "pairs": (np.int64, (None, 2)),
    "forms": (np.int64, (None, 4)),
    "class_ratios": (np.float64, (CLASSES, CLASSES)),
    "likeness_ratios": (np.float64, (LIKENESSES,)),
    "class_rates": (np.float64, (2, CLASSES)),
    "source_factors": (np.float32, (FACTORS,)),
    "target_factors": (np.float32, (FACTORS,)),
}
#: The file keeps the rows of these hash tables as 64-bit words.
_ROWS = {"pairs": FORM_PAIR, "forms": FORM}
_CLASSES = ("source_classes", "target_classes", "usual_tags")


def aligner_bytes(trained: TrainedAligner) -> bytes:
    """The same aligner always gives the same bytes."""
    coder, lexicon = trained.coder, trained.tables.lexicon
    header = {
        "version": ALIGNER_VERSION,
        "total": lexicon.total,
        "raw": trained.raw and trained.raw._asdict(),
        "normalises": coder.normalises,
        "chooser": trained.chooser,
        "tags": coder.tags,
    }
    for name in _CLASSES:
        classes = getattr(coder, name)
        header[name] = classes and classes.class_of
    arrays = lexicon._asdict() | trained.tables._asdict()
    for name, row in _ROWS.items():
        arrays[name] = rows_of(arrays[name]).view(np.int64).reshape(-1, row.itemsize // 8)
    stream, kept = io.BytesIO(), {name: arrays[name] for name in _ARRAYS}
    np.savez(stream, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **kept)
    return stream.getvalue()


def parse_aligner(data: bytes, name: str) -> TrainedAligner:
    """Checks the whole file, and all that compiled code will index with."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            header = json.loads(_array(archive, "header", np.uint8, (None,)).tobytes())
            if header["version"] > ALIGNER_VERSION:
                raise ReorderError(f"{name}: the format's version is newer than this release; upgrade latticereorder")
            arrays = {part: _array(archive, part, *form) for part, form in _ARRAYS.items()}
        return _trained(header, arrays)
    except (ReorderError, MemoryError):
        raise
    except Exception as error:  # The readers of zip files and of arrays raise all kinds.
        remedy = "make it again with `align --save`, `learn --save-aligner` or `prepare`"
        raise ReorderError(f"{name}: not an aligner, or a damaged one; {remedy}") from error


def _array(archive: zipfile.ZipFile, name: str, dtype: type, shape: tuple[int | None, ...]) -> Array:
    # Only a member that is read to its end is compared with its checksum, and `np.load` would stop before that.
    array: Array = np.load(io.BytesIO(archive.read(f"{name}.npy")))
    if array.dtype != dtype or array.shape != tuple(size or len(array) for size in shape):
        raise ValueError("an array has the wrong type or shape")
    if not np.isfinite(array).all():
        raise ValueError("an array holds what is no number")
    return np.ascontiguousarray(array)


def _trained(header: dict[str, Any], arrays: dict[str, Array]) -> TrainedAligner:
    """Version 1 lacks `raw`, `normalises`, `chooser` and `usual_tags`."""
    source, target, usual = (None if header.get(name) is None else WordClasses(header[name]) for name in _CLASSES)
    if target is None or not all(0 <= int(name[1:]) < CLASSES for name in target.class_of.values()):
        raise ValueError("a target class is out of range")
    if len(header["tags"]) > MAX_TAGS:
        raise ValueError("too many tags")
    coder = Coder(header["tags"], source, target, usual, bool(header.get("normalises")))
    for name, row in _ROWS.items():
        arrays[name] = table_with(arrays[name].ravel().view(row))
    factors = arrays.pop("source_factors"), arrays.pop("target_factors")
    lexicon = Lexicon(**arrays, total=float(header["total"]), pair_filter=key_filter(arrays["pairs"]))
    tables = AlignerTables(lexicon, *factors)
    chooser = None if header.get("chooser") is None else {name: float(header["chooser"][name]) for name in CHOOSER}
    raw = RawText(int(header["raw"]["tokeniser"]), str(header["raw"]["icu"])) if header.get("raw") else None
    return TrainedAligner(tables, coder, chooser, raw)
