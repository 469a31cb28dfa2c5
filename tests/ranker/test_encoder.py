"""The ranker with a pretrained encoder."""

import json
import pickle
import shutil
import subprocess
import sys
import zipfile
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from helpers import TEST, TEST_SOURCE, TRAIN, assert_sound, needs_module

from latticereorder import Corpus, LearnOptions, Reorderer, ReorderError, Sentence, learn, load_model
from latticereorder.analysis.demo import sample_corpus
from latticereorder.ranker import encoder as encoders
from latticereorder.ranker.encoder import Encoder
from latticereorder.ranker.word_vectors import vectors_of

needs_encoder = needs_module("transformers")
REAL = "sentence-transformers/all-MiniLM-L6-v2"
#: The pieces that the tiny encoder reads at once.
POSITIONS = 24


def save_tiny_encoder(folder, seed):
    """One that has random weights, and reads letter by letter."""
    import torch
    from transformers import BertConfig, BertModel, BertTokenizer

    letters = "abcdefghijklmnopqrstuvwxyz"
    pieces = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", "[", "]", *letters, *(f"##{each}" for each in letters)]
    BertTokenizer(vocab={piece: number for number, piece in enumerate(pieces)}).save_pretrained(folder)
    torch.manual_seed(seed)
    sizes = {"hidden_size": 16, "intermediate_size": 16, "num_hidden_layers": 1, "num_attention_heads": 1}
    BertModel(BertConfig(vocab_size=len(pieces), max_position_embeddings=POSITIONS, **sizes)).save_pretrained(folder)
    return str(folder)


@pytest.fixture(scope="module")
def tiny(tmp_path_factory):
    return save_tiny_encoder(tmp_path_factory.mktemp("tiny"), seed=1)


@pytest.fixture(scope="module")
def few_pairs(tmp_path_factory):
    folder, sentences = tmp_path_factory.mktemp("pairs"), list(sample_corpus("train"))[:20]
    (folder / "s").write_text("".join(" ".join(each.words) + "\n" for each in sentences) + "alone\n", "utf-8")
    (folder / "a").write_text(
        "".join(" ".join(f"{i}-{j}" for i, j in each.links) + "\n" for each in sentences) + "0-0\n"
    )
    return Corpus(folder / "s", folder / "a")


@pytest.fixture(scope="module")
def tiny_model(tiny, few_pairs, tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "tiny.model"
    learn(few_pairs, LearnOptions(encoder=tiny, epochs=2)).save(path)
    return path


@pytest.fixture
def encoded(monkeypatch):
    """The sentences that an encoder is given."""
    sentences, encode = [], Encoder.vectors
    monkeypatch.setattr(Encoder, "vectors", lambda self, words: sentences.append(words) or encode(self, words))
    return sentences


@pytest.fixture
def new_process(monkeypatch):
    monkeypatch.setattr(encoders, "_loaded", {})


@needs_encoder
def test_a_real_encoder_trains_and_reorders(run):
    run("learn", *TRAIN, "--encoder", REAL, "--encoder-layer", 2, "-o", "m")
    with zipfile.ZipFile("m") as archive:
        kept = json.loads(archive.read("model.json"))["encoder"]
    assert (kept["name"], kept["layer"], len(kept["revision"])) == (REAL, 2, 40) and kept["fingerprint"]
    assert Path("m").stat().st_size < 5_000_000
    encoders._loaded.clear()
    run("reorder", "--model", "m", *TEST_SOURCE, "-o", "best")
    monotone, best = run("evaluate", *TEST, "--monotone", "best", "--json").json["systems"]
    assert best["distance"] < monotone["distance"] / 3


@needs_encoder
def test_the_vectors_alone_can_teach_an_order(tiny, write, monkeypatch):
    """No word is seen twice, and all start and end alike, so only an encoder can tell the two kinds apart."""
    monkeypatch.setattr(Encoder, "vectors", lambda _, words: np.array([["x" in word] * 16 for word in words], "f"))
    pairs = [(f"aaa{kind}{number}aaa", "b") for number in range(150) for kind in "xy"]
    source = write("s", "".join(" ".join(pair) + "\n" for pair in pairs[:-2]))
    links = write("a", "0-1 1-0\n0-0 1-1\n" * 149)
    for options, count in ((LearnOptions(encoder=tiny, epochs=30), 2), (LearnOptions(), 1)):
        reorderer = Reorderer(learn(Corpus(source, links), options))
        orders = [reorderer.order(Sentence(pair)) for pair in pairs[-2:]]
        assert len(set(orders)) == count and (count == 1 or orders == [(1, 0), (0, 1)])


@needs_encoder
def test_a_large_corpus_gets_four_epochs_with_an_encoder_and_one_without(tiny, few_pairs, monkeypatch):
    monkeypatch.setattr("latticereorder.ranker.train.ONE_EPOCH_PAIRS", 1)

    def embeddings(**options):
        return learn(few_pairs, LearnOptions(**options)).ranker.embeddings.tobytes()

    assert embeddings(encoder=tiny) == embeddings(encoder=tiny, epochs=4) != embeddings(encoder=tiny, epochs=1)
    assert embeddings() == embeddings(epochs=1)


@needs_encoder
def test_jobs_and_neighbours_change_nothing(run, write, tiny, tiny_model, few_pairs):
    assert learn(few_pairs, LearnOptions(encoder=tiny, epochs=2), jobs=2).to_bytes() == tiny_model.read_bytes()
    lines = [" ".join(sentence.words) + "\n" for sentence in sample_corpus("test")]
    build = "build", "--model", tiny_model, "--source"
    forwards = run(*build, write("one", "".join(lines))).lines
    assert run(*build, write("other", "".join(lines[::-1])), "--jobs", 2).lines[::-1] == forwards


@needs_encoder
def test_a_trial_model_and_the_real_one_share_their_vectors(tiny, few_pairs, encoded):
    model = learn(few_pairs, LearnOptions(encoder=tiny, epochs=2))
    # A held-out sentence is also read when it is reordered.
    assert model.verdict.held_out and len(encoded) <= 20 + model.verdict.held_out


@needs_encoder
def test_any_words_get_a_vector_each(tiny, tiny_model):
    encoder, reorderer = Encoder.named(tiny, None, "cpu"), Reorderer(load_model(tiny_model))
    for words in (["a", "\x07", "\u00ad", "b c", "x" * 5000], ["\u200b", "\u200b"], ["word"] * 3 * POSITIONS):
        vectors = encoder.vectors(words)
        assert vectors.shape == (len(words), 16) and np.isfinite(vectors).all() and vectors.any(axis=1).all()
        assert_sound(reorderer.lattice(Sentence(tuple(words))))
    assert np.array_equal(encoder.vectors(["so\u00adft", "fu\u0308r"]), encoder.vectors(["soft", "f\u00fcr"]))
    assert np.array_equal(encoder.vectors(["a", "[SEP]"]), encoder.vectors(["a", "[sep]"]))
    assert pickle.loads(pickle.dumps(reorderer)).n_best(3, "das Buch ist") == reorderer.n_best(3, "das Buch ist")


@needs_encoder
def test_each_word_of_a_long_sentence_gets_its_own_vector(tiny):
    encoder, words = Encoder.named(tiny, None, "cpu"), ["a"] * 3 * POSITIONS
    plain = encoder.vectors(words)
    for position in range(0, len(words), 5):
        changed = encoder.vectors([*words[:position], "z", *words[position + 1 :]])
        assert np.linalg.norm(changed - plain, axis=1).argmax() == position


@needs_encoder
def test_the_encoder_reads_the_source_order_under_a_base_order(tiny):
    encoder, words = Encoder.named(tiny, None, "cpu"), ("a", "b", "c")
    assert np.array_equal(vectors_of(encoder, words, (2, 0, 1)), encoder.vectors(words)[[2, 0, 1]])


@needs_encoder
def test_subwords_are_encoded_as_words(run, write, tiny_model, encoded):
    source = write("pieces", "ich ha@@ be es ge@@ les@@ en\n")
    assert "'les@@'" in run("build", "--model", tiny_model, "--source", source, "--subwords").out
    assert encoded == [("ich", "habe", "es", "gelesen")]


@needs_encoder
def test_a_moved_encoder_is_found_and_another_is_refused(run, refuse, tiny, tiny_model, tmp_path, new_process):
    reorder = "reorder", "--model", tiny_model, *TEST_SOURCE, "--n-best", 2
    assert "not the weights" in refuse(*reorder, "--encoder", save_tiny_encoder(tmp_path / "other", seed=2))
    assert "no such folder" in refuse(*reorder, "--encoder", "./gone")
    shutil.copytree(tiny, "moved")
    assert run(*reorder, "--encoder", "moved").out == run(*reorder).out


@needs_encoder
def test_no_pickle_and_no_code_is_loaded(refuse, tiny):
    learning = "learn", *TRAIN, "-o", "m", "--encoder"
    shutil.copytree(tiny, "pickled")
    Path("pickled/model.safetensors").rename("pickled/pytorch_model.bin")
    assert "pickled weights are not read" in refuse(*learning, "pickled")
    shutil.copytree(tiny, "coded")
    Path("coded/own.py").write_text("open('ran', 'w')")
    own = {"model_type": "own", "auto_map": {"AutoConfig": "own.Config", "AutoModel": "own.Model"}}
    Path("coded/config.json").write_text(json.dumps(own))
    assert "cannot be loaded" in refuse(*learning, "coded") and not Path("ran").exists()


@needs_encoder
def test_mistakes_get_one_line(refuse, tiny, ranker_model):
    learning = "learn", *TRAIN, "-o", "m"
    assert "from 1 to 1" in refuse(*learning, "--encoder", tiny, "--encoder-layer", 2)
    assert "cpu, cuda" in refuse(*learning, "--encoder", tiny, "--device", "abacus")
    assert "neither a folder nor" in refuse(*learning, "--encoder", "no/such/name")
    assert "--ranker none" in refuse(*learning, "--encoder", tiny, "--ranker", "none")
    assert "add --encoder" in refuse(*learning, "--device", "cuda")
    assert "without an encoder" in refuse("reorder", "--model", ranker_model, *TEST_SOURCE, "--encoder", tiny)
    shutil.copytree(tiny, "bare", ignore=shutil.ignore_patterns("tokenizer*", "vocab*"))
    assert "tokenizer" in refuse(*learning, "--encoder", "bare")


@needs_encoder
def test_no_network_gets_one_line(refuse, monkeypatch):
    def unreachable(*_, **__):
        raise ConnectionError

    monkeypatch.setattr("latticereorder.ranker.encoder_files.hf_hub_download", unreachable)
    assert "network" in refuse("learn", *TRAIN, "-o", "m", "--encoder", REAL)


@needs_encoder
def test_an_encoder_comes_file_by_file_and_then_from_the_cache(tiny, tmp_path, monkeypatch):
    from latticereorder.ranker import encoder_files as files

    folder, fetched = tmp_path / "commit", []
    folder.mkdir()

    def download(_, file, revision):
        fetched.append((file, revision))
        return shutil.copy(Path(tiny, file), folder)

    def unreachable(*_, **__):
        raise ConnectionError

    names = "model.safetensors", "own.py", "pytorch_model.bin", "model/old.safetensors", "tokenizer.json"
    listing = SimpleNamespace(siblings=[SimpleNamespace(rfilename=name) for name in names])
    monkeypatch.setattr(files, "hf_hub_download", download)
    monkeypatch.setattr(files, "model_info", unreachable)
    with pytest.raises(ReorderError, match="network"):
        files.encoder_files("some/encoder", None)
    monkeypatch.setattr(files, "model_info", lambda *_, **__: listing)
    assert files.encoder_files("some/encoder", None) == (folder, "commit")
    assert fetched[1:] == [("config.json", None), ("tokenizer.json", "commit"), ("model.safetensors", "commit")]
    monkeypatch.setattr(files, "model_info", unreachable)
    assert files.encoder_files("some/encoder", None) == (folder, "commit")


@needs_encoder
def test_without_the_extra_the_rules_still_work(run, refuse, tiny_model, monkeypatch, new_process):
    monkeypatch.setattr(encoders, "find_spec", lambda _: None)
    assert "[encoder]" in refuse("reorder", "--model", tiny_model, *TEST_SOURCE)
    assert len(run("reorder", "--model", tiny_model, *TEST_SOURCE, "--weights", "rules").lines) == 20


@needs_encoder
def test_arrays_that_do_not_fit_the_encoder_never_reach_compiled_code(tiny_model, tmp_path):
    model = load_model(tiny_model)
    ranker = model.ranker
    replace(model, ranker=replace(ranker, projection=ranker.projection[:, 1:])).save(tmp_path / "short")
    with pytest.raises(ReorderError, match="corrupt"):
        load_model(tmp_path / "short")
    narrow = {name: getattr(ranker, name)[1:] for name in ("vector_means", "vector_spreads")}
    with pytest.raises(ReorderError, match="does not fit"):
        Reorderer(replace(model, ranker=replace(ranker, projection=ranker.projection[:, 1:], **narrow))).lattice("a b")


def test_pytorch_is_not_imported_without_an_encoder(ranker_model):
    code = """
import sys
from latticereorder import Reorderer, experiment, learn, load_model
Reorderer(load_model(sys.argv[1])).lattice("a b")
assert "torch" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code, ranker_model], check=True)
