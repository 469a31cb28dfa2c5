"""What shows that a spreadsheet saved a file: its separator, its quotes, and titles above the data."""

import re
from collections import Counter
from collections.abc import Sequence

from latticereorder.corpus.evidence.cells import LINES_THAT_CONVINCE, has_phrases, share
from latticereorder.corpus.evidence.doubt import Doubt
from latticereorder.corpus.evidence.titles import are_titles
from latticereorder.corpus.readers.spreadsheet import Spreadsheet
from latticereorder.corpus.sample import Sample
from latticereorder.errors import excerpt

_MAX_HEADER_ROWS = 6
_QUOTED = r'"(?:[^"]|"")*+"'
_SEPARATOR_NAMES = {";": "semicolons", ",": "commas"}
#: Excel reads such a first line as the name of the separator.
_SEPARATOR_LINE = re.compile(r'"?sep=([;,\t])"?')


def find_spreadsheet(sample: Sample, may_have_titles: bool, doubts: list[Doubt]) -> Spreadsheet:
    """How the file was saved. A doubt says what is undone, as text may look the same."""
    lines = sample.lines
    named = _SEPARATOR_LINE.fullmatch(lines[0]) if lines else None
    lines = lines[1:] if named else lines
    separator = named[1] if named else _separator(lines)
    rows = _rows(lines, separator)
    is_quoted = rows is not None and (separator != "\t" or _is_quoted(rows))
    if rows is None or not is_quoted:
        rows = [line.split(separator) for line in lines]
    rows = [[cell.strip(' "') for cell in row] for row in rows]
    header_rows = _header_rows(rows) if may_have_titles else 0
    undone = []
    if separator != "\t":
        undone.append(f"CSV with {_SEPARATOR_NAMES[separator]} between its columns")
    elif is_quoted:
        undone.append("a spreadsheet's quoted cells")
    advice = "if that is wrong, pass --source-format text"
    titles: tuple[str, ...] = ()
    if header_rows:
        titles = tuple(rows[header_rows - 1])
        undone.append(f"a table under the header {excerpt(lines[header_rows - 1])}, which is left out")
        advice += ", or --source-format columns to keep that row"
    if undone:
        doubts.append(Doubt(f"read as {', and as '.join(undone)}", advice))
    return Spreadsheet(separator, is_quoted, header_rows + 1 if named else header_rows, titles)


def _rows(lines: Sequence[str], separator: str) -> list[list[str]] | None:
    """The cells with their quotes. None if some quote stands where no spreadsheet leaves one."""
    text = "".join(f"{line.rstrip(' ')}\n" for line in lines)
    if '"' not in text:
        return [line.split(separator) for line in lines]
    cell = re.compile(rf'({_QUOTED}|[^"{separator}\n]*+)([{separator}\n])')
    rows: list[list[str]] = [[]]
    at = 0
    while match := cell.match(text, at):
        rows[-1].append(match[1])
        if match[2] == "\n":
            rows.append([])
        at = match.end()
    # The sample may end inside a cell of several lines.
    is_cut_off = len(rows) > LINES_THAT_CONVINCE and re.fullmatch(r'"(?:[^"]|"")*+', text[at:])
    return rows[:-1] if at == len(text) or is_cut_off else None


def _is_quoted(rows: list[list[str]]) -> bool:
    """Whether the quotes are a spreadsheet's, and not those of lines that are whole quotations."""
    cells = [cell for row in rows for cell in row if cell]
    quoted = [cell[1:-1] for cell in cells if cell[0] == '"']
    # In tokenised text and in CoNLL, two quotes that are words may seem to enclose all that lies between them.
    if not quoted or any(cell[:1].isspace() or ("\n" in cell and "\t" in cell) for cell in quoted):
        return False
    if any('""' in cell and "\n" not in cell for cell in quoted):
        return True
    widths = {len(row) for row in rows if any(row)}
    if len(widths) == 1 and min(widths) > 1 and any("\n" in cell or "\t" in cell for cell in quoted):
        return len(rows) >= LINES_THAT_CONVINCE  # Only as quoted cells do these leave the table regular.
    bare = [cell for cell in cells if cell[0] != '"']
    is_long = len(rows) >= LINES_THAT_CONVINCE
    if not any(" " in cell for cell in bare) and len(quoted) >= len(rows):
        return is_long or len(quoted) > len(rows)  # All text is quoted.
    # Excel quotes exactly the cells that hold a comma or a line break.
    are_needed = all("," in cell or "\n" in cell for cell in quoted) and not any("," in cell for cell in bare)
    return is_long and are_needed and any("," in cell and "\n" not in cell for cell in quoted)


def _separator(lines: Sequence[str]) -> str:
    """A semicolon or a comma, if nearly every line has as many, and no space follows them as it would in text."""
    filled = [line for line in lines if line]
    if share("\t" in line for line in filled) > 0.5:
        return "\t"
    for separator in _SEPARATOR_NAMES:
        if share(separator in line for line in filled) <= 0.5:
            continue
        table = filled[next(at for at, line in enumerate(filled) if separator in line) :]  # Past any caption
        rows = _rows(table, separator) or [line.split(separator) for line in table]
        if _is_table(rows):
            return separator
    return "\t"


def _is_table(rows: list[list[str]]) -> bool:
    width, count = Counter(map(len, rows)).most_common(1)[0]
    if width < 2 or count < 0.9 * len(rows):
        return False
    later = [cell for row in rows for cell in row[1:] if cell]
    if share(cell.startswith(" ") for cell in later) > 0.1 or not later:
        return False
    if share(re.search(r"&#?\w+$", row[0]) for row in rows) > 0.5:
        return False  # The semicolons end entities.
    if are_titles(rows[0]) and any(map(has_phrases, rows[1:])):
        return True
    if all(re.fullmatch(_QUOTED, cell) for row in rows for cell in row if " " in cell) and '"' in "".join(rows[0]):
        return True
    is_inside_number = share(row[0][-1:].isdigit() and row[1][:1].isdigit() for row in rows if len(row) > 1) > 0.5
    has_text = any(" " in cell for row in rows for cell in row) and has_phrases(later)
    return len(rows) >= LINES_THAT_CONVINCE and has_text and not is_inside_number


def _header_rows(rows: list[list[str]]) -> int:
    """The rows up to the one that names the columns. A caption and blank rows may stand above it."""
    for at, row in enumerate(rows[:_MAX_HEADER_ROWS]):
        cells = [cell for cell in row if cell]
        if len(cells) > 1:
            # In a file with a word a line, `it⇥PP` would pass for two languages.
            has_sentences = share(has_phrases(other) for other in rows[at + 1 :] if len(other) > 1) > 0.5
            # A column of languages' codes repeats its first cell.
            below = {cell for other in rows[at + 1 :] for cell in other}
            are_different = len({cell.lower() for cell in cells}) == len(cells) and len(below & set(cells)) < 2
            return at + 1 if are_titles(cells) and are_different and has_sentences else 0
    return 0
