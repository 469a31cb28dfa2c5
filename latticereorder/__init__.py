"""Word reordering for machine translation. The names in `__all__` are the public interface: see docs/api.md."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from latticereorder.version import VERSION as __version__

if TYPE_CHECKING:
    from latticereorder.alignment.restoring import restore_links
    from latticereorder.alignment.symmetrisation import symmetrise
    from latticereorder.analysis.analyzing import Analysis, analyze
    from latticereorder.analysis.checking import check
    from latticereorder.analysis.demo_launcher import demo
    from latticereorder.analysis.ladder.experimenting import Experiment, experiment
    from latticereorder.analysis.parses import pick_parse, subject_errors
    from latticereorder.corpus.corpus import Corpus
    from latticereorder.corpus.sentence import Sentence
    from latticereorder.errors import ReorderError
    from latticereorder.evaluation.evaluating import evaluate
    from latticereorder.evaluation.results import Results
    from latticereorder.evaluation.scoring import score
    from latticereorder.formats.exporting import export
    from latticereorder.formats.lattice_file import LatticeFile
    from latticereorder.lattice.lattice import Lattice
    from latticereorder.options import (
        BootstrapOptions,
        BuildOptions,
        ExperimentOptions,
        ExtractOptions,
        LearnOptions,
        LmOptions,
        MosesOptions,
        PrepareOptions,
        ScoreOptions,
        TuneOptions,
    )
    from latticereorder.reordering.building import build, reorder
    from latticereorder.reordering.learning import learn
    from latticereorder.reordering.model import Model, load_model
    from latticereorder.reordering.oracles import closest_path, oracle, oracle_path
    from latticereorder.reordering.pipeline import Reorderer
    from latticereorder.reordering.preparing import prepare
    from latticereorder.reordering.treebank_learning import learn_treebank
    from latticereorder.runtime.parallel import Cluster
    from latticereorder.translation.decoding import decode
    from latticereorder.translation.kneser_ney import lm
    from latticereorder.translation.moses.config import moses_config
    from latticereorder.translation.moses.trace import decoder_paths
    from latticereorder.translation.phrase_table import extract
    from latticereorder.translation.tuning import tune

__all__ = [
    "Analysis",
    "BootstrapOptions",
    "BuildOptions",
    "Cluster",
    "Corpus",
    "Experiment",
    "ExperimentOptions",
    "ExtractOptions",
    "Lattice",
    "LatticeFile",
    "LearnOptions",
    "LmOptions",
    "Model",
    "MosesOptions",
    "PrepareOptions",
    "ReorderError",
    "Reorderer",
    "Results",
    "ScoreOptions",
    "Sentence",
    "TuneOptions",
    "analyze",
    "build",
    "check",
    "closest_path",
    "decode",
    "decoder_paths",
    "demo",
    "evaluate",
    "experiment",
    "export",
    "extract",
    "learn",
    "learn_treebank",
    "lm",
    "load_model",
    "moses_config",
    "oracle",
    "oracle_path",
    "pick_parse",
    "prepare",
    "reorder",
    "restore_links",
    "score",
    "subject_errors",
    "symmetrise",
    "tune",
    "__version__",
]

# Imported on first use, so that the command line answers --help without loading NumPy, Numba or pynini.
_NAMES_BY_MODULE = {
    "analysis.analyzing": ["Analysis", "analyze"],
    "analysis.demo_launcher": ["demo"],
    "analysis.ladder.experimenting": ["Experiment", "experiment"],
    "analysis.parses": ["pick_parse", "subject_errors"],
    "corpus.corpus": ["Corpus"],
    "corpus.sentence": ["Sentence"],
    "errors": ["ReorderError"],
    "evaluation.evaluating": ["evaluate"],
    "evaluation.results": ["Results"],
    "evaluation.scoring": ["score"],
    "formats.lattice_file": ["LatticeFile"],
    "formats.exporting": ["export"],
    "lattice.lattice": ["Lattice"],
    "analysis.checking": ["check"],
    "reordering.preparing": ["prepare"],
    "alignment.restoring": ["restore_links"],
    "alignment.symmetrisation": ["symmetrise"],
    "reordering.building": ["build", "reorder"],
    "reordering.learning": ["learn"],
    "reordering.treebank_learning": ["learn_treebank"],
    "reordering.model": ["Model", "load_model"],
    "reordering.oracles": ["closest_path", "oracle", "oracle_path"],
    "reordering.pipeline": ["Reorderer"],
    "runtime.parallel": ["Cluster"],
    "translation.moses.config": ["moses_config"],
    "translation.decoding": ["decode"],
    "translation.kneser_ney": ["lm"],
    "translation.tuning": ["tune"],
    "translation.moses.trace": ["decoder_paths"],
    "translation.phrase_table": ["extract"],
    "options": [name for name in __all__ if name.endswith("Options")],
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"latticereorder.{module}"), name)
    raise AttributeError(f"module 'latticereorder' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
