"""Word reordering for machine translation. The names in `__all__` are the public interface: see docs/api.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from latticereorder.version import VERSION as __version__

if TYPE_CHECKING:
    from latticereorder.analysis.analyzing import Analysis, analyze
    from latticereorder.building import build, reorder
    from latticereorder.checking import check
    from latticereorder.corpus.reader import Corpus
    from latticereorder.corpus.sentence import Sentence
    from latticereorder.errors import ReorderError
    from latticereorder.evaluation import evaluate
    from latticereorder.formats.reading import LatticeFile
    from latticereorder.formats.writing import export
    from latticereorder.lattice.lattice import Lattice
    from latticereorder.learning import learn
    from latticereorder.metrics.results import Results
    from latticereorder.model import Model, load_model
    from latticereorder.moses.config import moses_config
    from latticereorder.moses.decoder import decode
    from latticereorder.moses.phrase_table import extract
    from latticereorder.options import (
        BootstrapOptions,
        BuildOptions,
        ExtractOptions,
        LearnOptions,
        MosesOptions,
        PrepareOptions,
        ScoreOptions,
    )
    from latticereorder.oracles import closest_path, oracle, oracle_path
    from latticereorder.parallel import Cluster
    from latticereorder.preparation.preparing import prepare
    from latticereorder.reorderer import Reorderer
    from latticereorder.scoring import score

__all__ = [
    "Analysis",
    "BootstrapOptions",
    "BuildOptions",
    "Cluster",
    "Corpus",
    "ExtractOptions",
    "Lattice",
    "LatticeFile",
    "LearnOptions",
    "Model",
    "MosesOptions",
    "PrepareOptions",
    "ReorderError",
    "Reorderer",
    "Results",
    "ScoreOptions",
    "Sentence",
    "analyze",
    "build",
    "check",
    "closest_path",
    "decode",
    "evaluate",
    "export",
    "extract",
    "learn",
    "load_model",
    "moses_config",
    "oracle",
    "oracle_path",
    "prepare",
    "reorder",
    "score",
    "__version__",
]

# Imported on first use, so that the command line answers --help without loading NumPy, Numba or pynini.
_NAMES_BY_MODULE = {
    "analysis.analyzing": ["Analysis", "analyze"],
    "building": ["build", "reorder"],
    "checking": ["check"],
    "corpus.reader": ["Corpus"],
    "corpus.sentence": ["Sentence"],
    "errors": ["ReorderError"],
    "evaluation": ["evaluate"],
    "formats.reading": ["LatticeFile"],
    "formats.writing": ["export"],
    "lattice.lattice": ["Lattice"],
    "learning": ["learn"],
    "metrics.results": ["Results"],
    "model": ["Model", "load_model"],
    "moses.config": ["moses_config"],
    "moses.decoder": ["decode"],
    "moses.phrase_table": ["extract"],
    "oracles": ["closest_path", "oracle", "oracle_path"],
    "parallel": ["Cluster"],
    "preparation.preparing": ["prepare"],
    "reorderer": ["Reorderer"],
    "scoring": ["score"],
    "options": [name for name in __all__ if name.endswith("Options")],
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"latticereorder.{module}"), name)
    raise AttributeError(f"module 'latticereorder' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
