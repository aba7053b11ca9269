"""The saved form of a fit: a zip of one JSON document and NumPy arrays, with no pickle.

docs/contributing.md describes the layout. Any change to it needs a new ``VERSION``, a migration
from the old one, and a new fixture beside the old ones.
"""

import json
import zipfile
import zlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from bayeslayer import __version__
from bayeslayer.network.blocks import Blocks
from bayeslayer.network.target import Lenders, Target
from bayeslayer.posterior.rates import Rates
from bayeslayer.ranking.fitted import Fitted
from bayeslayer.storage import channels
from bayeslayer.support.errors import InputError
from bayeslayer.support.files import PathLike, atomic_write
from bayeslayer.support.labels import NodeIndex
from bayeslayer.support.memory import require_memory
from bayeslayer.support.settings import Settings

FORMAT = "bayeslayer fit"
VERSION = 1
_DOCUMENT = "fit.json"
_TARGET_FIELDS = ("directed", "links", "unknown", "measured", "absent")
_RATE_FIELDS = ("left", "right", "u", "v", "w", "fold")
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, MemoryError),
    *(LookupError, ValueError, TypeError, AttributeError),
)


def save(fitted: Fitted, path: PathLike) -> None:
    target, lenders, rates = fitted.target, fitted.lenders, fitted.rates
    arrays: list[np.ndarray] = []

    def encode(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if sparse.issparse(value):
            return {"csr": [value.data, value.indices, value.indptr], "shape": value.shape}
        arrays.append(value)
        return {"array": f"{len(arrays) - 1}.npy"}

    content = {
        "format": FORMAT,
        "version": VERSION,
        "written_by": __version__,
        "settings": asdict(fitted.settings),
        "nodes": _label(tuple(target.index.labels)),
        "layer": _label(target.name),
        "target": {name: getattr(target, name) for name in _TARGET_FIELDS},
        "lenders": {
            "names": _label(tuple(lenders.layers)),
            "layers": list(lenders.layers.values()),
            "similarity": list(lenders.similarity.values()),
            "n_chosen": lenders.n_chosen,
        },
        "rates": {name: getattr(rates, name) for name in _RATE_FIELDS},
        "channels": [channels.encode(channel) for channel in rates.channels],
        "vectors": fitted.vectors,
        "history": fitted.history,
        "stats": fitted.stats,
        "notes": fitted.notes,
        "warnings": fitted.warnings,
    }
    document = json.dumps(content, default=encode)
    with (
        atomic_write(path) as file,
        zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(_DOCUMENT, document)
        for number, array in enumerate(arrays):
            with archive.open(f"{number}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, allow_pickle=False)


def load(path: PathLike) -> Fitted:
    if not Path(path).is_file():
        raise InputError(f"There is no file {path}; give the path of a saved fit.")
    try:
        with zipfile.ZipFile(path) as archive:
            size = sum(member.file_size for member in archive.infolist())
            require_memory(size, f"The fit in {path}", "open it on a larger machine")
            document = archive.read(_DOCUMENT)
            _check_version(json.loads(document), path)
            content = json.loads(document, object_hook=lambda value: _decoded(value, archive))
        return _checked(_fitted(content))
    except PermissionError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check its permissions.") from None
    except InputError:
        raise
    except _DAMAGE as error:
        cause = str(error).partition("\n")[0][:100] or "it is cut short"
        raise InputError(
            f"{path} is damaged or is no saved fit ({cause}); restore a copy, or save a new fit."
        ) from None


def is_saved_fit(path: PathLike) -> bool:
    """Tell a saved fit, even one cut short, from a network file by its first member's name."""
    try:
        if not Path(path).is_file():  # a pipe would lose what is read here
            return False
        with Path(path).open("rb") as file:
            start = file.read(30 + len(_DOCUMENT))
    except OSError:
        return False
    return start.startswith(b"PK") and start.endswith(_DOCUMENT.encode())


def _check_version(content: dict[str, Any], path: PathLike) -> None:
    if content["format"] != FORMAT:
        raise ValueError(f"its format is {content['format']!r}")
    if content["version"] > VERSION:
        raise InputError(
            f"{path} was saved by a newer bayeslayer, in format {content['version']}, and this one "
            f"reads up to format {VERSION}; upgrade bayeslayer."
        )


def _label(label: Any) -> Any:
    """Keep each label's type. JSON would turn a tuple into a list."""
    if isinstance(label, tuple):
        return {"tuple": [_label(part) for part in label]}
    if label is None or type(label) in (str, int, float, bool):
        return label
    raise InputError(
        f"The label {label!r} is a {type(label).__name__}, which a saved fit cannot hold; label "
        "nodes and layers with text, numbers or tuples of them."
    )


def _decoded(value: dict[str, Any], archive: zipfile.ZipFile) -> Any:
    if "tuple" in value:
        return tuple(value["tuple"])
    if "array" in value:
        with archive.open(value["array"]) as member:
            array = np.lib.format.read_array(member, allow_pickle=False)
            member.read()  # the checksum is tested at the end of a member
        return array
    if "csr" in value:
        matrix = sparse.csr_array(tuple(value["csr"]), shape=tuple(value["shape"]))
        matrix.check_format(full_check=True)
        return matrix
    return value


def _fitted(content: dict[str, Any]) -> Fitted:
    lenders = content["lenders"]
    layers, similarity = (
        dict(zip(lenders["names"], lenders[field], strict=True))
        for field in ("layers", "similarity")
    )
    decoded = tuple(channels.decode(each, content["version"]) for each in content["channels"])
    return Fitted(
        Target(
            content["layer"],
            NodeIndex(content["nodes"]),
            **content["target"],
            blocks=Blocks.whole(len(content["nodes"])),
        ),
        Lenders(layers, similarity, lenders["n_chosen"]),
        Settings(**content["settings"]),
        Rates(channels=decoded, **content["rates"]),
        tuple(content["vectors"]),
        content["history"],
        content["stats"],
        tuple(content["notes"]),
        tuple(content["warnings"]),
    )


def _checked(fitted: Fitted) -> Fitted:
    target, rates, n = fitted.target, fitted.rates, fitted.target.n_nodes
    square = [target.links, target.unknown, target.absent, *fitted.lenders.layers.values()]
    if not (
        all(matrix.shape == (n, n) for matrix in square)
        and rates.left.shape == rates.right.shape
        and rates.left.shape[:2] == rates.u.shape == rates.v.shape == (n, rates.n_draws)
        and rates.w.shape[1] == len(rates.channels)
        and target.measured.shape == (n,)
        and all(channels.has_size(channel, n) for channel in rates.channels)
    ):
        raise ValueError("its arrays do not match in size")
    return fitted
