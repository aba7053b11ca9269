"""Stand-ins for what the second stage brings."""

import numpy as np
import pandas as pd

from bayeslayer.network.node_data import NodeData
from bayeslayer.ranking import explanation
from bayeslayer.ranking.fitted import Fitted
from bayeslayer.support.arrays import Ends


def reasons(fitted: Fitted, i: Ends, j: Ends) -> pd.DataFrame:
    if own := getattr(explanation, "reasons", None):
        return own(fitted, i, j)
    table, channels = explanation.terms(fitted, i, j), fitted.rates.channels
    groups = table.columns[: table.shape[1] - len(channels)]
    codes, names = pd.factorize(pd.Index([*groups, *(c.reason.value for c in channels)]))
    return pd.DataFrame(table.to_numpy() @ (codes[:, None] == np.arange(len(names))), columns=names)


def version_1(fitted: Fitted) -> bool:
    return getattr(fitted, "version_1", False)


def node_data(fitted: Fitted) -> NodeData:
    return getattr(fitted, "node_data", NodeData())
