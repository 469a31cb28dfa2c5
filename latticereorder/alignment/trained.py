"""What the aligner has learned, and the file that keeps it for `prepare --from`."""

import io
import json
import zipfile
from typing import NamedTuple

import numpy as np

from latticereorder.alignment.jumps import FACTORS
from latticereorder.alignment.lexicon import FORM, FORM_PAIR, LIKENESSES, Lexicon, rows_of, table_with
from latticereorder.alignment.token_arrays import CLASSES, Coder
from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.errors import ReorderError
from latticereorder.runtime.compiled import Array

ALIGNER_VERSION = 1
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


class TrainedAligner(NamedTuple):
    """The lexicon, and the factors of the jumps among source words and among target words."""

    lexicon: Lexicon
    source_factors: Array
    target_factors: Array


def aligner_bytes(trained: TrainedAligner, coder: Coder) -> bytes:
    """A NumPy archive, whose `header` is JSON."""
    lexicon, stream = trained.lexicon, io.BytesIO()
    header = {
        "version": ALIGNER_VERSION,
        "total": lexicon.total,
        "tags": coder.tags,
        "source_classes": coder.source_classes and coder.source_classes.class_of,
        "target_classes": coder.target_classes.class_of,
    }
    arrays = lexicon._asdict() | trained._asdict()
    for name, row in _ROWS.items():
        arrays[name] = rows_of(arrays[name]).view(np.int64).reshape(-1, row.itemsize // 8)
    kept = {name: arrays[name] for name in _ARRAYS}
    np.savez(stream, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **kept)
    return stream.getvalue()


def load_aligner(path: str) -> tuple[TrainedAligner, Coder]:
    """Checks all that compiled code will index with."""
    try:
        with open(path, "rb") as file, np.load(file) as archive:
            header = json.loads(archive["header"].tobytes())
            if header["version"] > ALIGNER_VERSION:
                raise ReorderError(f"{path}: the format's version is newer than this release; upgrade latticereorder")
            arrays = {name: _checked(archive[name], *form) for name, form in _ARRAYS.items()}
        source, target = (header[f"{side}_classes"] for side in ("source", "target"))
        if len(header["tags"]) > CLASSES - 2 or not all(0 <= int(name[1:]) < CLASSES for name in target.values()):
            raise ValueError("too many classes")
        coder = Coder(header["tags"], WordClasses(source) if source is not None else None, WordClasses(target))
        for name, row in _ROWS.items():
            arrays[name] = table_with(arrays[name].ravel().view(row))
        factors = arrays.pop("source_factors"), arrays.pop("target_factors")
        return TrainedAligner(Lexicon(**arrays, total=float(header["total"])), *factors), coder
    except OSError as error:
        remedy = "--from takes the -o of an earlier `prepare` that aligned text"
        raise ReorderError(f"{path}: cannot be read ({error.strerror}); {remedy}") from error
    except (ValueError, KeyError, TypeError, AttributeError, EOFError, zipfile.BadZipFile) as error:
        raise ReorderError(f"{path}: not an aligner's tables, or damaged; run `prepare` on that text again") from error


def _checked(array: Array, dtype: type, shape: tuple[int | None, ...]) -> Array:
    if array.dtype != dtype or array.shape != tuple(size or len(array) for size in shape):
        raise ValueError("an array has the wrong type or shape")
    return np.ascontiguousarray(array)
