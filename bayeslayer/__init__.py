"""Find the missing links in one layer of a multilayer network.

Only the names in ``__all__`` are public. Each is imported on first use, so that the command
starts, and a saved fit opens, without waiting for JAX.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from bayeslayer.utils.errors import ConvergenceWarning, DataWarning, InputError

if TYPE_CHECKING:
    from bayeslayer import datasets, plots
    from bayeslayer.evaluation.evaluate import evaluate
    from bayeslayer.fitting.batch import rank_layers
    from bayeslayer.fitting.fit import fit
    from bayeslayer.fitting.from_numpyro import from_numpyro
    from bayeslayer.fitting.to_numpyro import numpyro_model
    from bayeslayer.io import read, read_node_table
    from bayeslayer.network.multiplex import Multiplex
    from bayeslayer.network.simhash import similarity
    from bayeslayer.output.graphml import write_graphml
    from bayeslayer.output.report import write_report
    from bayeslayer.output.tables import write_table
    from bayeslayer.reconstruction.whole import Reconstruction
    from bayeslayer.result import Result, load

__version__ = "0.2.0"

__all__ = [
    "ConvergenceWarning",
    "DataWarning",
    "InputError",
    "Multiplex",
    "Reconstruction",
    "Result",
    "datasets",
    "evaluate",
    "fit",
    "from_numpyro",
    "load",
    "numpyro_model",
    "plots",
    "rank_layers",
    "read",
    "read_node_table",
    "similarity",
    "write_graphml",
    "write_report",
    "write_table",
]

_HOMES = {
    "Multiplex": "network.multiplex",
    "Reconstruction": "reconstruction.whole",
    "Result": "result",
    "evaluate": "evaluation.evaluate",
    "fit": "fitting.fit",
    "from_numpyro": "fitting.from_numpyro",
    "load": "result",
    "numpyro_model": "fitting.to_numpyro",
    "rank_layers": "fitting.batch",
    "read": "io",
    "read_node_table": "io",
    "similarity": "network.simhash",
    "write_graphml": "output.graphml",
    "write_report": "output.report",
    "write_table": "output.tables",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
