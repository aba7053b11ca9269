"""Figs. 5 and 6: AUC of MLE and MAP with up to all of the links removed."""

import pandas as pd
from experiment import Study, lines, main
from matplotlib.figure import Figure


def fig5_removed_links(studies: list[Study]) -> tuple[pd.DataFrame, Figure]:
    shares = 0.1, 0.2, 0.4, 0.8, 1  # one claim is about less than 20%
    models = "mle", "paper", "adaptive"
    table = pd.concat(study.auc(model, shares) for study in studies for model in models)
    wide = table.pivot_table("auc", ["network", "scoring", "model"], "removed")
    return wide, lines(table, "removed", "auc", "model")


if __name__ == "__main__":
    main(fig5_removed_links)
