"""Each command's help opens with what is needed to run it."""

import pytest

from latticereorder.cli.help import MAIN_OPTIONS
from latticereorder.cli.main import COMMANDS


@pytest.mark.parametrize("command", COMMANDS)
def test_help_opens_with_a_short_usage_and_the_main_options(run, command):
    text = run(command, "--help").out
    usage, _, _ = text.partition("\n\n")
    assert "\n" not in usage and usage.endswith("[options]")
    assert MAIN_OPTIONS[command] and text.index("\nmost used:") < text.index("\nother options:")


def test_reorder_leads_with_six_options_and_still_lists_the_rest(run):
    text = run("reorder", "--help").out
    leading, rest = text.split("\ninput (")
    flags = [line.split()[0].rstrip(",") for line in leading.splitlines() if line.startswith("  -")]
    assert flags == ["--source", "--model", "--raw", "-o", "--format", "-j"]
    assert "--break-weight" in rest and "\n  --model" not in rest
