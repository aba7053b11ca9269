"""Matrix Market, through SciPy. Nodes are counted from 1, as in the file."""

import re
from io import BytesIO

from scipy import sparse
from scipy.io import mmread

from bayeslayer.io import limits
from bayeslayer.io.grids import numbered_grid
from bayeslayer.io.links import Links
from bayeslayer.io.source import Source

_BANNER = re.compile(
    r"%+\s*matrixmarket\s+matrix\s+(coordinate|array)\s+(?:real|double|(?:unsigned-)?integer|pattern)"
    r"\s+(general|symmetric)"
)
_WHOLE, _VALUE = "[0-9]{1,18}", r"[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?|nan|inf)"


def read(source: Source) -> Links:
    source.refuse_columns()
    lines = [(n, " ".join(x.lower().split())) for n, x in enumerate(source.lines, 1) if x.strip()]
    rows = [(line, text) for line, text in lines if text[0] not in "%#"]
    if not rows or not (banner := _BANNER.match(lines[0][1])):
        raise source.error(
            "expected a first line such as '%%MatrixMarket matrix coordinate real general' (or "
            "symmetric), and then the size; correct it."
        )
    layout, symmetry = banner.groups()
    # SciPy reads '1,5' as 1, and ignores the weights of a file that says pattern or integer.
    weighted = layout == "array" or rows[-1][1].count(" ") > 1
    size = [_WHOLE] * (2 if layout == "array" else 3)
    entry = [_WHOLE] * 2 * (layout != "array") + [_VALUE] * weighted
    for fields, part in ((size, rows[:1]), (entry, rows[1:])):
        fits = re.compile(" ".join(fields)).fullmatch
        for line in (line for line, text in part if not fits(text)):
            raise source.error(f"expected {len(fields)} plain numbers; correct the row.", line)
    height, width, *count = map(int, rows[0][1].split())
    source.check_size(max(height, width), limits.NODES, "nodes")
    whole = height * width if symmetry == "general" else height * (height + 1) // 2
    expected = count[0] if count else whole
    if expected != len(rows) - 1 or not expected or (symmetry != "general" and height != width):
        problem = f"the size does not fit the {len(rows) - 1:,} entries; correct it."
        raise source.error(problem, rows[0][0])
    head = f"%%MatrixMarket matrix {layout} {'real' if weighted else 'pattern'} {symmetry}"
    # C may write a plus sign and Fortran a D for the exponent, which SciPy does not take.
    body = "\n".join(text for _, text in rows).replace("+", "").replace("d", "e")
    plain = f"{head}\n{body}\n"
    try:
        matrix = mmread(BytesIO(plain.encode()), spmatrix=False)
    except (ValueError, OverflowError) as error:
        raise source.error(f"it is not valid Matrix Market ({error}); export it again.") from None
    return numbered_grid(source, source.layer, sparse.coo_array(matrix, dtype=float), first=1)
