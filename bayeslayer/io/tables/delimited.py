"""Lines of text to rows of cells: delimiters, quotes and comments."""

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice

from bayeslayer.io.source import Source
from bayeslayer.io.tables.vocabulary import header_strength, usual_roles
from bayeslayer.utils.errors import counted

Row = tuple[int, list[str]]  # the line, from 1, and its cells

HEAD = 40  # a header lies within this many rows of the top
COMMENT = re.compile(r"\s*[#%]+(\s|$|[-=*]{2})")
_MARKS = ("#", "%")
_DELIMITERS = ("\t", ";", ",", "|")
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*')
_NUMBER = r"[-+]?[0-9]+([.,][0-9]+)?([eE][-+]?[0-9]+)?"


def split_lines(source: Source) -> tuple[str, list[str]]:
    """Return the delimiter, and the lines with those that are no rows made blank."""
    lines = list(source.lines)
    delimiter = source.options.delimiter
    if hint := _EXCEL_HINT.fullmatch(lines[0]):
        delimiter, lines[0] = delimiter or hint[1], ""
    filled = (line for line in lines if line.strip() and not COMMENT.match(line))
    sample = list(islice(filled, 5 * HEAD))
    delimiter = delimiter or _find_delimiter(source, sample)
    if b"#" in source.data or b"%" in source.data:
        _blank_comments(source, lines, delimiter, sample)
    return delimiter, lines


def parse(source: Source, lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """Yield each row with the line on which it begins."""
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" ") for line in lines)
    ended = (line + "\n" for line in lines)
    reader = csv.reader(ended, delimiter=delimiter, skipinitialspace=True, strict=True)
    line, spanning = 1, 0
    try:
        for cells in reader:
            if cells:
                yield line, cells
            if reader.line_num > line:
                spanning = spanning or line
            line = reader.line_num + 1
    except csv.Error as error:
        raise source.error(
            f"cannot split this row ({error}); close its quotes, and double a quote inside a "
            "quoted label.",
            line,
        ) from None
    if spanning:
        source.note(f"a quoted cell runs on from line {spanning}; check for a stray quote there.")


def with_quotes_closed(line: str, delimiter: str) -> str:
    """Return the line, with every cell in quotes if its own quotes do not add up."""
    spaced = line.replace("\t", " ") if delimiter == " " else line
    try:
        next(csv.reader([spaced], delimiter=delimiter, skipinitialspace=True, strict=True), None)
    except csv.Error:
        cells = line.split(None if delimiter == " " else delimiter)
        return delimiter.join('"' + cell.replace('"', '""') + '"' for cell in cells)
    return line


def _cells(line: str, delimiter: str) -> list[str]:
    """Split one line for a first look, forgiving its faults."""
    line = line[: csv.field_size_limit()]
    if delimiter == " ":
        line = line.replace("\t", " ").strip()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def _find_delimiter(source: Source, sample: list[str]) -> str:
    rows = {each: [_cells(line, each) for line in sample] for each in (*_DELIMITERS, " ")}
    widths = {each: Counter(len(row) for row in rows[each] if len(row) > 1) for each in rows}
    for each in rows:
        for number, row in enumerate(rows[each][:HEAD]):
            below = [len(later) > 1 for later in rows[each][number:]]
            named = len(row) > 1 and is_header(source, row, each)
            # Spaces also split 'source, target' and titles, so they must not leave such ends.
            clean = each != " " or not any(mark in "".join(row) for mark in _DELIMITERS)
            if named and clean and sum(below) > len(below) / 2:
                return each
    if len(widths[" "]) == 1 and all(map(_is_spaced, rows[" "])):
        return " "
    common = [each for each in _DELIMITERS if widths[each].total() > len(sample) / 2]
    return max(common, key=lambda each: max(widths[each].values()), default=" ")


def _is_spaced(cells: list[str]) -> bool:
    """Recognise '1 2<tab>3' and 'a b 0,5', whose tabs and commas are not the one delimiter."""
    numbers = [bool(re.fullmatch(_NUMBER, cell)) for cell in cells]
    if len(cells) > 2 and numbers[-1] and "," in cells[-1]:
        return not any(mark in "".join(cells[:-1]) for mark in _DELIMITERS)
    return len(cells) > 1 and all(numbers)


def is_header(source: Source, cells: list[str], delimiter: str | None) -> bool:
    """Say whether a row names columns. 'Links from Ana to Bo' does not."""
    strength = header_strength(cells, source.options.columns)
    roles = usual_roles(cells) if strength == 2 and delimiter == " " else {}
    return strength > 0 and ("source" not in roles or abs(roles["source"] - roles["target"]) == 1)


def _blank_comments(source: Source, lines: list[str], delimiter: str, sample: list[str]) -> None:
    marked = [i for i, line in enumerate(lines) if line.lstrip().startswith(_MARKS)]
    if not marked or not sample:
        for i in marked:
            lines[i] = ""
        return
    width = Counter(len(_cells(line, delimiter)) for line in sample).most_common(1)[0][0]
    header = _commented_header(source, lines, delimiter, width)
    if header is not None:
        marked.remove(header)
    fitting = {i for i in marked if len(_cells(lines[i], delimiter)) == width}
    rowlike = {i for i in fitting if not COMMENT.match(lines[i])}
    # '#rain,#snow' is a link where other columns hold such labels too, or most rows begin so.
    tag = re.compile(re.escape(delimiter) + r' ?"?#\w')
    are_links = bool(rowlike) and (
        2 * len(rowlike) >= sum(map(bool, lines)) - 1 > 2
        or any(tag.search(line) and not COMMENT.match(line) for line in lines)
    )
    skipped = set(marked) - rowlike if are_links else set(marked)
    # Above the table, or between spaces, a true remark often has the width of a row.
    top = next((i for i, line in enumerate(lines) if line.strip() and i not in skipped), 0)
    inside = {i for i in fitting if i > top and delimiter != " "}
    if doubtful := skipped & (rowlike | inside):
        source.note(
            f"skipped {counted(len(doubtful), 'row')} beginning with # or %, from line "
            f"{min(doubtful) + 1}, as comments. To keep such a label, put it in quotes."
        )
    for i in skipped:
        lines[i] = ""


def _commented_header(source: Source, lines: list[str], delimiter: str, width: int) -> int | None:
    """Restore a header that is written as a comment, as NumPy and BioGRID do."""
    if source.options.header is False:
        return None
    top = [(i, line.strip(" ")) for i, line in enumerate(lines[: 5 * HEAD]) if line.strip()]
    is_row = (not x.startswith(_MARKS) and any(_cells(x, delimiter)[1:]) for _, x in top)
    first = next((n for n, found in enumerate(is_row) if found), len(top))
    if first < len(top) and is_header(source, _cells(top[first][1], delimiter), delimiter):
        return None
    for i, line in reversed([each for each in top[:first] if each[1].startswith(_MARKS)]):
        for text in (line.lstrip("#% \t"), line):  # '#' may itself head a column of row numbers
            cells = _cells(text, delimiter)
            if len(cells) == width and is_header(source, cells, delimiter):
                lines[i] = text
                return i
    return None
