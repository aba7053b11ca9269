"""Find the targets of drugs, also of drugs that were never screened. The data are synthetic.

    python examples/drug_targets.py

Four tables go in: the known bindings, the nodes, and a similarity of the drugs and of the proteins.
"""

from importlib.resources import files

import bayeslayer as bl

folder = files("bayeslayer") / "data"  # put your own files here
net = bl.read(f"{folder}/sample_drugs.csv", directed=False)
[layer] = net.layers

# The new drugs have no link, so only the table of nodes knows them.
nodes = bl.read_node_table(f"{folder}/sample_drugs_nodes.csv", net)
net = net.with_kinds(nodes["kind"], add_nodes=True)
described = net.with_attributes(nodes[["family", "mass"]])
for name in ("chemistry", "sequence"):
    pairs = bl.read_node_table(f"{folder}/sample_drugs_{name}.csv", net)
    described = described.with_node_similarity(name, pairs)
print(described.node_summary().to_string(index=False), end="\n\n")

# Does the node data help? Hide every link of some nodes, and see how many come back.
for name, each in {"links alone": net, "with node data": described}.items():
    trial = bl.evaluate(each, layer, 0.15, repeats=3, models="adaptive", hide="nodes")
    print(f"Average precision, {name}: {trial['average_precision'][0]:.2f}")

result = bl.fit(described, layer)
print("", result.rank(top=5).round(2).to_string(index=False), sep="\n")

# The sample was made so that these three bind the families KIN, REC and CHA.
new = result.rank(nodes=["NEW1", "NEW2", "NEW3"], per_node=3)
print("", new.sort_values("source", kind="stable").round(2).to_string(index=False), sep="\n")
