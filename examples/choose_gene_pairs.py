"""Choose 20 gene pairs to test: from a file to a ranked list with intervals and evidence.

    python examples/choose_gene_pairs.py [FILE LAYER]

Without arguments it uses the synthetic sample. It writes pairs.xlsx, pairs.png and pairs.html.
"""

import sys

import bayeslayer as bl

MISSING = 0.15  # your belief: the share of the layer's true links that are not yet known

if len(sys.argv) == 3:
    path, layer = sys.argv[1:]
else:
    path, layer = "synthetic_genes.csv", "binding"
    bl.write_table(bl.datasets.load("sample").to_frame(), path)

net = bl.read(path, directed=False)
print(net.summary().to_string(index=False), end="\n\n")

# Before spending experiments, see how well each model finds links that are already known.
trial = bl.evaluate(net, layer, hidden=MISSING, repeats=3, k=20)
print(trial[["model", "auc", "precision_at_k"]].round(2).to_string(index=False), end="\n\n")

# After the experiments, give the outcomes to result.update, as examples/rounds.py does.
result = bl.fit(net, layer, inference="gibbs")
pairs = result.rank(top=20, missing=MISSING)
print(pairs.round(2).to_string(index=False))
print(f"Expect about {pairs.attrs['expected_links']:.0f} of these 20 to be real.")

bl.write_table(pairs, "pairs.xlsx")
bl.plots.ranking(pairs).savefig("pairs.png")
bl.write_report(result, "pairs.html", ranking=pairs)
