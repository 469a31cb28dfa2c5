"""The public interface. `__init__.py` reads this file, and type checkers do too."""

from .alignment.restoring import restore_links as restore_links
from .alignment.symmetrisation import symmetrise as symmetrise
from .analysis.analyzing import Analysis as Analysis
from .analysis.analyzing import analyze as analyze
from .analysis.checking import check as check
from .analysis.demo_launcher import demo as demo
from .analysis.ladder.experimenting import Experiment as Experiment
from .analysis.ladder.experimenting import experiment as experiment
from .analysis.parses import pick_parse as pick_parse
from .analysis.parses import subject_errors as subject_errors
from .corpus.corpus import Corpus as Corpus
from .corpus.corpus import tokenize as tokenize
from .corpus.sentence import Sentence as Sentence
from .errors import ReorderError as ReorderError
from .evaluation.evaluating import evaluate as evaluate
from .evaluation.pair_monotonicity import monotonicity as monotonicity
from .evaluation.results import Results as Results
from .evaluation.scoring import score as score
from .formats.exporting import export as export
from .formats.lattice_file import LatticeFile as LatticeFile
from .lattice.lattice import Lattice as Lattice
from .options import BootstrapOptions as BootstrapOptions
from .options import BuildOptions as BuildOptions
from .options import ExperimentOptions as ExperimentOptions
from .options import ExtractOptions as ExtractOptions
from .options import LearnOptions as LearnOptions
from .options import LmOptions as LmOptions
from .options import MosesOptions as MosesOptions
from .options import PrepareOptions as PrepareOptions
from .options import ScoreOptions as ScoreOptions
from .options import TuneOptions as TuneOptions
from .reordering.building import build as build
from .reordering.building import reorder as reorder
from .reordering.learning import learn as learn
from .reordering.model import Model as Model
from .reordering.model import load_model as load_model
from .reordering.oracles import closest_path as closest_path
from .reordering.oracles import oracle as oracle
from .reordering.oracles import oracle_path as oracle_path
from .reordering.pipeline import Reorderer as Reorderer
from .reordering.preparing import prepare as prepare
from .reordering.rule_summary import rule_summary as rule_summary
from .reordering.treebank_learning import learn_treebank as learn_treebank
from .runtime.parallel import Cluster as Cluster
from .translation.decoding import decode as decode
from .translation.kneser_ney import lm as lm
from .translation.moses.config import moses_config as moses_config
from .translation.moses.trace import decoder_paths as decoder_paths
from .translation.phrase_table import extract as extract
from .translation.tuning import tune as tune

__all__: list[str]
__version__: str
