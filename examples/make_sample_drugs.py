"""Make the synthetic network that ships as ``bl.datasets.load("sample_drugs")``.

Made-up drugs of six scaffolds bind made-up proteins of six families, each scaffold mostly one
family. Three drugs, NEW1 to NEW3, were never screened: only their chemistry and mass are known.

    python examples/make_sample_drugs.py bayeslayer/data
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd

FAMILIES = ("KIN", "REC", "CHA", "PRO", "TRA", "NUC")
FAMILY_SIZE, SCREENED, NEW = 4, 45, 3
NEAREST = 8  # pairs kept for each node in the tables of similarity


def make_sample(seed: int = 0) -> dict[str, pd.DataFrame]:
    # Unlike Generator, RandomState promises the same numbers in every release of NumPy.
    random = np.random.RandomState(seed)
    proteins = np.array([f"{name}{n + 1}" for name in FAMILIES for n in range(FAMILY_SIZE)])
    drugs = np.array([f"D{n + 1}" for n in range(SCREENED)] + [f"NEW{n + 1}" for n in range(NEW)])
    family = np.arange(len(proteins)) // FAMILY_SIZE
    # NEW1, NEW2 and NEW3 have the scaffolds that bind KIN, REC and CHA.
    scaffold = np.r_[np.arange(SCREENED) % len(FAMILIES), np.arange(NEW)]

    chance = np.where(scaffold[:SCREENED, None] == family, 0.65, 0.02)
    binds = random.rand(*chance.shape) < chance
    binds[np.arange(SCREENED), (chance * random.rand(*chance.shape)).argmax(axis=1)] = True
    i, j = np.nonzero(binds)

    def similarity(labels: np.ndarray, group: np.ndarray) -> pd.DataFrame:
        place = np.eye(len(FAMILIES))[group] + random.normal(0, 0.22, (len(group), len(FAMILIES)))
        alike = np.exp(-((place[:, None] - place) ** 2).sum(axis=2))
        near = np.argsort(-alike, axis=1, kind="stable")[:, 1 : NEAREST + 1]
        own = np.arange(len(labels)).repeat(NEAREST)
        first, second = np.unique(np.sort([own, near.ravel()], axis=0), axis=1)
        values = alike[first, second].round(2)
        return pd.DataFrame({"source": labels[first], "target": labels[second], "value": values})

    mass = random.normal(350, 60, len(drugs)).round().astype(int).astype(str)  # tells nothing
    nodes = [
        pd.DataFrame({"node": drugs, "kind": "drug", "mass": mass}),
        pd.DataFrame({"node": proteins, "kind": "protein", "family": np.take(FAMILIES, family)}),
    ]
    return {
        "sample_drugs.csv": pd.DataFrame({"drug": drugs[i], "protein": proteins[j]}),
        "sample_drugs_nodes.csv": pd.concat(nodes),
        "sample_drugs_chemistry.csv": similarity(drugs, scaffold),
        "sample_drugs_sequence.csv": similarity(proteins, family),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Write the synthetic drugs and proteins.")
    parser.add_argument("folder", type=Path, nargs="?", default=Path(), help="where to write")
    folder = parser.parse_args().folder
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in make_sample().items():
        text = "# Synthetic data, made by examples/make_sample_drugs.py. None of it exists.\n"
        text += table.to_csv(index=False, lineterminator="\n")
        (folder / name).write_text(text, encoding="utf-8", newline="\n")
        print(f"Wrote {len(table)} rows to {folder / name}")


if __name__ == "__main__":
    main()
