"""The decoders' inputs as other tools write them, and as accidents leave them."""

import math
import os
import subprocess
import sys
from pathlib import Path

import pytest
from decoders import BUILTIN
from helpers import needs_module

from latticereorder.limits import MAX_SENTENCE_WORDS
from latticereorder.translation.decoder_input import Graph
from latticereorder.translation.moses.ini import Config
from latticereorder.translation.table_filter import TableFilter

TABLE = "a ||| x ||| 0.5 0.5\nb ||| y ||| 0.5 0.5\n"
ARPA = (
    "\\data\\\nngram 1=5\nngram 2=2\n\n\\1-grams:\n-2\t<unk>\n-99\t<s>\t-0.5\n-1\t</s>\n-1\tx\t-0.25\n-1\ty\t-0.25\n\n"
    "\\2-grams:\n-0.5\t<s> x\n-0.5\tx y\n\n\\end\\\n"
)
#: Stands in for Moses: it opens each file as Moses would, and answers each line with the table's first target word.
MOSES = f"""#!{sys.executable}
import re, sys
table, *_ = [open(path).read() for path in re.findall(r"path=(\\S+)", open(sys.argv[2]).read())]
open("moses-ran", "w").write(lines := sys.stdin.read())
print((table.split()[2] + "\\n") * lines.count("\\n"), end="")
"""


@pytest.fixture
def system(run, write):
    """Writes the files of a system, and returns the flags that decode its input."""

    def system(source="a b\n", table=TABLE, arpa=ARPA, decoder=BUILTIN):
        lattices = ("--lattices", write("input", "((('a',1,1),),)\n")) * (source[:3] == "(((")
        models = "--phrase-table", write("table", TABLE), "--lm", write("lm", arpa)
        config = run("moses-config", *models, *lattices).out
        write("m.ini", config.replace(os.getcwd() + "/", "").replace("length]\n1\n", "length]\n2\n"))
        write("table", table)
        Path(write("moses", MOSES)).chmod(0o755)
        return "--config", "m.ini", "--lattices", write("input", source), *decoder

    return system


WITH_MOSES = ("--moses", "./moses")
each_decoder = pytest.mark.parametrize("decoder", [BUILTIN, WITH_MOSES], ids=["builtin", "stand-in"])


def edit(name, old, new):
    assert old in (text := Path(name).read_text())
    Path(name).write_text(text.replace(old, new))


def warnings_of(outcome):
    return "\n".join(line for line in outcome.err.splitlines() if "warning" in line)


def test_fuzzed_files_are_translated_or_refused(tmp_path):
    command = [sys.executable, Path(__file__).with_name("fuzzing.py"), "1", "300"]
    done = subprocess.run(command, cwd=tmp_path, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}, capture_output=True)
    assert not done.returncode, done.stderr.decode()
    assert min(map(int, done.stdout.split())) > 60


@each_decoder
def test_clean_files_get_no_warning(run, system, decoder):
    assert not warnings_of(run("decode", *system(decoder=decoder)))


@pytest.mark.parametrize("word", ["q r", "a b", "a\tb", " a"])
def test_a_lattice_word_with_a_blank_is_copied(run, system, word):
    arguments = system(f"((('{word}',1,1),),(('a',1,1),),(('b',1,1),),)\n", "a b ||| z ||| 1 1\n")
    assert run("decode", *arguments).lines == [f"{word} z"]


@pytest.mark.parametrize("line", ["b  ||| y ||| 0.5 0.5", " b\t|||\ty  |||  0.5\t0.5 ", "b|||y|||0.5 0.5|||"])
def test_blanks_in_a_table_mean_nothing(run, system, line):
    assert run("decode", *system(table=f"a ||| x ||| 0.5 0.5\n\n{line}\n")).lines == ["x y"]


@each_decoder
@pytest.mark.parametrize("line", ["b ||| ||| ||| 0.5 0.5\n", "c ||| z", "c ||| z ||| 0.5", "c\n" + TABLE])
def test_a_damaged_or_cut_table(refuse, system, decoder, line):
    assert "table:2: not 'source" in refuse("decode", *system("a\n", f"a ||| x ||| 0.5 0.5\n{line}", decoder=decoder))


def test_score_counts_that_cancel_out(refuse, system):
    table = f"{TABLE}a ||| z ||| 1\nb ||| z ||| 1 1 1\n{TABLE}"
    assert "table:3: not 'source" in refuse("decode", *system(table=table))


@pytest.mark.parametrize("cut", [2, 9, 19])
def test_a_table_that_is_cut_after_its_scores(run, system, cut):
    table = TABLE.replace("\n", " ||| 0-0 ||| 1 1 1\n")
    assert not warnings_of(run("decode", *system(table=table[:-1])))
    assert "table:2: the file ends in the middle" in run("decode", *system(table=table[:-cut])).err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("((('a',-0.7,1),),)", "not logarithms"),
        ("((('a',1,1,1),),)", "2 scores"),
        ("((('a',1,1),('b',1,3),),(('a',1,1),),(('a',1,1),),)", "max-phrase-length"),
    ],
)
def test_moses_does_not_start_on_a_bad_lattice(refuse, system, line, cause):
    error = refuse("decode", *system(f"{line}\n", decoder=WITH_MOSES))
    assert "input:1" in error and cause in error and not Path("moses-ran").exists()


def test_moses_gets_a_placeholder_for_an_empty_lattice(run, system):
    assert len(run("decode", *system("((('a',1,1),),)\n\n()\n", decoder=WITH_MOSES)).lines) == 3
    assert Path("moses-ran").read_text().splitlines()[1:] == ["((('_EMPTY_',1,1),),)"] * 2


def log10_of(run, arguments):
    return float(run("decode", *arguments, "--n-best", 1).out.partition("LM0= ")[2].split()[0]) / math.log(10)


def test_arpa_files_are_scored_as_kenlm_scores_them(run, system):
    for arpa in (ARPA, ARPA.replace("<unk>", "<UNK>"), ARPA.replace("-1\tx", " \n\n-1\tx")):
        assert log10_of(run, system("a q\n", arpa=arpa)) == pytest.approx(-0.5 - 0.25 - 2 - 1, abs=1e-4)
    cut_from_trigrams = ARPA.replace("<s> x\n", "<s> x\t-3\n").replace("x y\n", "x y\t-3\n")
    assert log10_of(run, system(arpa=cut_from_trigrams)) == pytest.approx(-0.5 - 0.5 - 0.25 - 1, abs=1e-4)


@pytest.mark.parametrize(("old", "new"), [("<unk>", "UNK"), ("<s>", "<S>"), ("</s>", "<eos>")])
def test_a_missing_special_word_is_named(run, system, old, new):
    assert f"lm lacks {old}" in warnings_of(run("decode", *system(arpa=ARPA.replace(old, new))))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("1=5", "1=6", "lm:12: the count 'ngram 1=6' is wrong, as there are 5"),
        ("1=5", "1=4", "lm:10: the count 'ngram 1=4' is wrong"),
        ("2=2", "2=1", "lm:14: the count 'ngram 2=1' is wrong"),
        ("2=2", "2=9999999", "is wrong, as there are 2"),
        ("ngram 1=5\n", "", "the count of 1-grams is due"),
        ("ngram 2=2\n", "", "call for \\end\\"),
        ("\tx y", "\tx z", "lm:14: '-0.5\\tx z' has a word that is no 1-gram"),
        ("\\data\\", "iARPA\n\n\\data\\", "iARPA"),
        ("\\data\\", "blmt 2 5 2\n\0\xff", "binary"),
    ],
)
def test_what_is_wrong_with_an_arpa_file_is_named(refuse, system, old, new, cause):
    assert cause in refuse("decode", *system(arpa=ARPA.replace(old, new)))


def test_a_missing_context_is_named(refuse, system):
    arpa = ARPA.replace("2=2\n", "2=2\nngram 3=1\n").replace("\\end", "\\3-grams:\n-1\ty x y\n\n\\end")
    assert "'-1\\ty x y' lacks its context, the 2-gram" in refuse("decode", *system(arpa=arpa))


@needs_module("kenlm")
def test_both_decoders_read_a_model_of_odd_words(run, write, system):
    import kenlm

    arpa = run("lm", "--target", write("t", "z y x\r y\n<UNK> x\n")).out
    assert "\r" not in arpa and "<UNK>" not in arpa
    arguments = system("a b\n", TABLE.replace("x", "x&#13;"), arpa)
    assert log10_of(run, arguments) == pytest.approx(kenlm.Model("lm").score("x&#13; y"), abs=1e-4)
    assert run("decode", *arguments).out == "x\r y\n"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[mapping]", "[v]\n0\n[s]\n100\n[mapping]"),
        ("[distortion-limit]", "[dl]"),
        ("KENLM", "SRILM order=2"),
        ("[distortion-limit]\n0", "[distortion-limit] of words\n+0.0\n7\n[dl]\n6"),
        ("[mapping]\n0 T 0", "[drop-unknown]\nNo\n[mark-unknown]\n[mapping]\n0 TranslationModel0"),
        ("table-limit=20", "table-limit=+20 cache-size=0 verbosity=2 tuneable=Y"),
        ("KENLM", "[feature-add]\nKENLM oov-feature=n"),
        ("KENLM", "[feature-name-overwrite]\nIRSTLM KENLM\n[feature]\nIRSTLM"),
        ("path=lm", "path=other\n[feature-overwrite]\nLM0 path=lm"),
        ("LM0= 0.5", "LM0= 9\n[weight-overwrite]\nLM0= 0.5 TranslationModel0= x 0.2\n[weight]"),
        ("LM0= 0.5", "LM0= 0.5\n[weight-add]\nLM0= 9"),
    ],
)
def test_other_spellings_of_a_configuration(run, system, old, new):
    arguments = "decode", *system(), "--n-best", 2
    due = run(*arguments).out
    edit("m.ini", old, new)
    assert run(*arguments).out == due


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        ("KENLM tuneable=never", "write true or false"),
        ("KENLM factor=0", "each key=value once"),
        ("KENLM tuneable-components=1,0", "give 1 values"),
        ("KENLM oov-feature=yes", "lacks KENLM with oov-feature=yes"),
    ],
)
def test_a_setting_that_cannot_be_followed_is_refused(refuse, system, new, cause):
    arguments = system()
    edit("m.ini", "KENLM", new)
    assert cause in refuse("decode", *arguments)


def test_a_missing_weight_is_one(run, system):
    arguments = "decode", *system(), "--n-best", 1
    edit("m.ini", "LM0= 0.5", "LM0= 1")
    due = run(*arguments).out
    edit("m.ini", "LM0= 1", "")
    outcome = run(*arguments)
    assert outcome.out == due and "LM0 has no line under [weight]" in warnings_of(outcome)


@pytest.mark.parametrize("no", ["no", "N", "False", "0"])
def test_tuning_keeps_the_weights_that_moses_would_keep(run, write, system, no):
    arguments = system("a b a b\n", TABLE + "a ||| y ||| 0.9 0.8\nb ||| x ||| 0.7 0.9\na b ||| y y ||| 0.9 0.9\n")
    edit("m.ini", "KENLM", f"KENLM tuneable={no}")
    edit("m.ini", "table-limit=20", f"tuneable-components=yes,{no}")
    edit("m.ini", "LM0= 0.5", "[weight-overwrite]\nLM0= 0.01 TranslationModel0= 0.3 0.01\n[weight]")
    run("tune", *arguments, "--ref", write("r", "y y y y\n"), "-o", "tuned.ini")
    weights = Config.read("tuned.ini").weights
    assert weights["LM0"] == [0.01] and weights["TranslationModel0"][1] == 0.01
    assert weights["TranslationModel0"][0] != 0.3
    _, text, features, _ = run("decode", *arguments, "--config", "tuned.ini", "--n-best", 1).out.split(" ||| ")
    assert text == "y y y y" and "LM0" not in features and len(features.split("TranslationModel0=")[1].split()) == 1


@pytest.mark.parametrize(
    ("start", "maker"),
    [(b"SRILM_BINARY_NGRAM_002\nmaxorder 3\n", "SRILM"), (b"mmap lm http://k", "KenLM"), (b"blmt 3 5 2 1\n", "IRSTLM")],
)
def test_a_binary_language_model_is_named(refuse, write, system, start, maker):
    arguments = system()
    write("lm", start + bytes(range(256)))
    assert f"binary {maker} model" in refuse("decode", *arguments)


def move_system(folder):
    os.mkdir(folder)
    for name in ("m.ini", "table", "lm"):
        os.rename(name, f"{folder}/{name}")
    return "--config", f"{folder}/m.ini"


@pytest.mark.parametrize("folder", ["my run", "#1 at 50%25"])
def test_a_tuned_file_works_in_a_folder_whose_name_moses_cannot_read(run, write, system, folder):
    arguments = *system(), *move_system(folder)
    assert "by hand" in run("tune", *arguments, "--ref", write("r", "x y\n"), "-o", "tuned.ini").err
    assert run("decode", *arguments, "--config", "tuned.ini").lines == ["x y"]
    assert run("decode", "--config", "tuned.ini", "--lattices", "input", *WITH_MOSES).lines == ["x"]


@each_decoder
def test_the_files_beside_a_configuration_come_first(run, write, system, decoder):
    arguments = "decode", *system("a\n", decoder=decoder), *move_system("run")
    write("table", TABLE.replace("x", "other"))
    outcome = run(*arguments)
    assert outcome.lines == ["x"] and "reading run/table" in outcome.err


@each_decoder
def test_nothing_that_a_configuration_names_is_replaced(refuse, write, system, decoder):
    arguments = *system(decoder=decoder), *move_system("run")
    os.symlink("run/lm", "link")
    for flags in (["-o", "run/table"], ["--order-out", "link"], ["--n-best", 1, "--n-best-out", "run/../run/lm"]):
        assert "also an input" in refuse("decode", *arguments, *flags)
    assert "also an input" in refuse("tune", *arguments, "--ref", write("r", "x y\n"), "-o", "run/lm")
    assert (Path("run/table").read_text(), Path("run/lm").read_text()) == (TABLE, ARPA)


def test_n_best_lines_have_four_fields_and_the_tuned_features(run, system):
    arguments = "decode", *system("a\n", "a ||| &#124;&#124;&#124; ||| 1 1\n")
    edit("m.ini", "\nPhrasePenalty\n", "\nPhrasePenalty tuneable=false\n")
    _, text, features, _ = run(*arguments, "--n-best", 1).out.split("|||")
    assert text == " &#124;&#124;&#124; " and run(*arguments).lines == ["|||"]
    assert [name for name in features.split() if "=" in name] == [
        "Distortion0=",
        "LM0=",
        "WordPenalty0=",
        "TranslationModel0=",
    ]


def test_a_lattice_with_many_parallel_arcs(run, system):
    line = "(" + ("(" + "".join(f"('w{k}',0.001,1)," for k in range(1000)) + "),") * 3 + ")"
    usable = TableFilter([Graph.of_plf(line, "")])
    assert len(usable.ngrams) < 10_000
    assert usable.passing(usable.vocabulary.phrases(["w1 w999 w5", "w1 v"])).tolist() == [True, False]
    assert run("decode", *system(line + "\n", "w7 w8 w9 ||| x ||| 1 1\n")).lines == ["x"]


def test_parallel_arcs_with_one_word(run, system):
    line = "(" + ("(" + "".join(f"('a',{1 / (1 + (k - 7) ** 2)},1)," for k in range(30)) + "),") * 7 + ")\n"
    found = run("decode", *system(line, "a a a a a a a ||| x ||| 1 1\n"), "--n-best", 1).out
    assert found.startswith("0 ||| x |||") and "InputFeature0= 0 " in found


def test_the_limit_on_words(refuse, write, system):
    long, links = write("long", "a " * (MAX_SENTENCE_WORDS + 1) + "\n"), ("--align", write("links", "0-0\n"))
    short, chain = write("short", "a\n"), "(" + "(('a',1,1),)," * (MAX_SENTENCE_WORDS + 1) + ")\n"
    for arguments in (
        ["decode", *system(), "--lattices", long],
        ["lm", "--target", long],
        ["extract", "--plain", *links, "--source", long, "--target", short],
        ["extract", "--plain", *links, "--source", short, "--target", long],
        ["extract", "--plain", *links, "--source", short, "--target", short, "--filter-for", long],
    ):
        assert "long:1: over 100,000 words" in refuse(*arguments)
    assert "input:1: over 100,000 words" in refuse("decode", *system(chain))


def test_text_is_recognised_as_everywhere(run, attempt, write, system):
    assert run("decode", *system("a b ||| x y\n")).lines == ["x y"]
    assert run("lm", "--target", write("both", "a b\tx y\n")).out == run("lm", "--target", write("t", "x y\n")).out
    assert "JSON" in attempt("lm", "--target", write("j", '{"text": "x y"}\n')).err
    arguments = system("café\n".encode("latin-1"), "café ||| x ||| 1 1\n")
    assert run("decode", *arguments, "--encoding", "latin-1").lines == ["x"]


def test_every_reference_of_a_cdec_dev_set_counts(run, write, system):
    arguments = "tune", *system("a b a b\n"), "--rounds", 1
    assert "BLEU 100.00" in run(*arguments, "--ref", write("r", "a b a b ||| z z z z ||| x y x y\n")).err


def test_raw_text_is_tokenised(run, write, system):
    arguments = system("a, b a b.\n")
    assert "--raw" in run("decode", *arguments).err
    assert run("decode", *arguments, "--raw").lines == ["x , y x y ."]
    assert "BLEU 100.00" in run("tune", *arguments, "--raw", "--ref", write("r", "x, y x y.\n"), "--rounds", 1).err
    assert run("lm", "--target", "r", "--raw").out == run("lm", "--target", write("t", "x , y x y .\n")).out
    corpus = "--source", write("s", "a b\n"), "--target", write("t", "x y\n"), "--align", write("l", "0-0 1-1\n")
    table = run("extract", "--plain", *corpus, "--raw", "--filter-for", write("f", "b.\n")).lines
    assert [line[:7] for line in table] == ["b ||| y"]


def test_tuning_compares_translations_and_references(run, write, system):
    arguments = "tune", *system(table="a ||| 犬 見る ||| 1 1\nb ||| よく 花 ||| 1 1\n"), "--rounds", 1, "--ref"
    assert "no spaces" in warnings_of(run(*arguments, write("r", "犬見るよく花\n")))
    assert not warnings_of(run(*arguments, write("r", "犬 見る よく 花\n")))


@each_decoder
def test_the_input_is_compared_with_the_table(run, system, decoder):
    reversed_table = "x ||| a ||| 1 1\ny ||| b ||| 1 1\n"
    assert "most words are not in table" in run("decode", *system(table=reversed_table, decoder=decoder)).err
    arguments = "decode", *system("a 'mal\n", TABLE + "&apos;mal ||| z ||| 1 1\n", decoder=decoder)
    assert "--escape" in warnings_of(run(*arguments)) and not warnings_of(run(*arguments, "--escape", "moses"))
