"""Arranges a command's `--help`, so that it opens with what is required and with what most people need."""

from argparse import Action, ArgumentParser

#: For each command, the few options that most people need beside those that argparse requires.
MAIN_OPTIONS = {
    "demo": "-o",
    "compile": "--jobs",
    "align": "--target --raw -o --format --save --from --jobs",
    "score-links": "--one-based",
    "prepare": "--target --raw --tagger --jobs",
    "tokenize": "-o",
    "check": "--source --target --align --raw --lattices",
    "symmetrise": "--symmetrise -o",
    "restore-links": "-o",
    "learn": "--source --target --align --raw --encoder --jobs",
    "rules": "--summary --source -o",
    "build": "--model --raw -o --weights --max-arcs-per-word --jobs",
    "reorder": "--model --raw -o --format --jobs",
    "export": "--source -o",
    "oracle": "--align --target --from --raw -o --format",
    "oracle-path": "--align --source --target --from --raw -o --format",
    "lm": "--raw --order -o",
    "extract": "--model --target --align --plain -o",
    "moses-config": "-o",
    "tune": "-o --jobs",
    "decode": "-o --jobs",
    "decoder-path": "--source -o",
    "experiment": "--source --target --train --raw --rows --runs --jobs",
    "evaluate": "--align --target --from --raw --monotone",
    "score": "--json -o",
    "monotonicity": "--align --target --from --raw --keep --keep-out -o",
    "analyze": "--model --align --target --from --raw --html",
    "pick-parse": "--model --align -o",
    "subject-errors": "-o",
}


def lead_with_main_options(parser: ArgumentParser, command: str) -> None:
    """Moves those options into a first section, and names no others in the usage line.

    argparse has no public way to list or regroup a parser's options.
    """
    required = [action for action in parser._actions if action.required or not action.option_strings]
    by_flag = {flag: action for action in parser._actions for flag in action.option_strings}
    common = [by_flag[flag] for flag in MAIN_OPTIONS.get(command, "").split() if flag in by_flag]
    common = [action for action in common if action not in required]
    others = [group for group in parser._action_groups if group.title != "options"]
    (ungrouped,) = (group for group in parser._action_groups if group.title == "options")
    ungrouped.title = "other options"
    for group in parser._action_groups:
        group._group_actions = [action for action in group._group_actions if action not in (*required, *common)]
    leading = [parser.add_argument_group(title) for title in ("required", "most used")]
    leading[0]._group_actions, leading[1]._group_actions = required, common
    parser._action_groups = [*leading, *others, ungrouped]
    flags_first = sorted(required, key=lambda action: not action.option_strings)
    parser.usage = " ".join(["%(prog)s", *map(_usage_of, flags_first), "[options]"])


def _usage_of(action: Action) -> str:
    value = str(action.metavar or action.dest.upper())
    if action.option_strings:
        return f"{action.option_strings[0]} {value}"
    return {"*": f"[{value} ...]", "+": f"{value} ...", "?": f"[{value}]"}.get(str(action.nargs), value)
