"""The saved form of a fit: a zip of one JSON document and NumPy arrays, with no pickle.

``schema`` has the layout. Any change to it needs a new ``VERSION``, a migration
from the old one, and a new fixture beside the old ones.
"""

import json
import zipfile
import zlib
from pathlib import Path

import numpy as np
from scipy import sparse

from bayeslayer import __version__
from bayeslayer.scoring.fitted import Fitted
from bayeslayer.storage import schema
from bayeslayer.storage.migrations import migrated
from bayeslayer.storage.sizes import check_sizes
from bayeslayer.storage.values import Saved
from bayeslayer.utils.errors import InputError
from bayeslayer.utils.files import PathLike, atomic_write
from bayeslayer.utils.memory import require_memory

FORMAT = "bayeslayer fit"
VERSION = 3
_DOCUMENT = "fit.json"
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, MemoryError),
    *(LookupError, ValueError, TypeError, AttributeError),
)


def save(fitted: Fitted, path: PathLike) -> None:
    arrays: list[np.ndarray] = []

    def encode(value: np.generic | np.ndarray | sparse.csr_array) -> object:
        if isinstance(value, np.generic):
            return value.item()
        if not isinstance(value, np.ndarray):
            return {"csr": [value.data, value.indices, value.indptr], "shape": value.shape}
        arrays.append(value)
        return {"array": f"{len(arrays) - 1}.npy"}

    content = {"format": FORMAT, "version": VERSION, "written_by": __version__}
    content |= schema.encode(fitted)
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
        fitted = schema.decode(migrated(content))
        check_sizes(fitted)
        return fitted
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


def _check_version(content: Saved, path: PathLike) -> None:
    if content["format"] != FORMAT:
        raise ValueError(f"its format is {content['format']!r}")
    if content["version"] > VERSION:
        raise InputError(
            f"{path} was saved by a newer bayeslayer, in format {content['version']}, and this one "
            f"reads up to format {VERSION}; upgrade bayeslayer."
        )


def _decoded(value: Saved, archive: zipfile.ZipFile) -> object:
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
