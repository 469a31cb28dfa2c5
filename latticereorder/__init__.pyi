"""The public interface. `__init__.py` reads this file, and type checkers do too."""

from .alignment.restore_links import restore_links as restore_links
from .alignment.symmetrise import symmetrise as symmetrise
from .analysis.analyze import Analysis as Analysis
from .analysis.analyze import analyze as analyze
from .analysis.check import check as check
from .analysis.demo import demo as demo
from .analysis.ladder.experiment import Experiment as Experiment
from .analysis.ladder.experiment import experiment as experiment
from .analysis.pick_parse import pick_parse as pick_parse
from .analysis.subject_errors import subject_errors as subject_errors
from .corpus.corpus import Corpus as Corpus
from .corpus.sentence import Sentence as Sentence
from .corpus.tokenize import tokenize as tokenize
from .errors import ReorderError as ReorderError
from .evaluation.evaluate import evaluate as evaluate
from .evaluation.monotonicity import monotonicity as monotonicity
from .evaluation.results import Results as Results
from .evaluation.score import score as score
from .formats.export import export as export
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
from .reordering.build import build as build
from .reordering.closest_path import closest_path as closest_path
from .reordering.learn import learn as learn
from .reordering.learn_treebank import learn_treebank as learn_treebank
from .reordering.load_model import load_model as load_model
from .reordering.model import Model as Model
from .reordering.oracle import oracle as oracle
from .reordering.oracle_path import oracle_path as oracle_path
from .reordering.prepare import prepare as prepare
from .reordering.reorder import reorder as reorder
from .reordering.reorderer import Reorderer as Reorderer
from .reordering.rule_summary import rule_summary as rule_summary
from .runtime.parallel import Cluster as Cluster
from .translation.decode import decode as decode
from .translation.extract import extract as extract
from .translation.lm import lm as lm
from .translation.moses.decoder_paths import decoder_paths as decoder_paths
from .translation.moses.moses_config import moses_config as moses_config
from .translation.tune import tune as tune

__all__: list[str]
__version__: str
