"""A small made-up file of each format."""

from reading import as_text

EDGES = {
    "town_multiplex.edges": "1 1 2 1\n1 2 1 2.5\n1 3 2 1\n5 3 1 4\n",
    "town_nodes.txt": "nodeID nodeLabel\n1 Ana\n2 Bo\n3 Cy\n4 Dé\n",
    "town_layers.txt": "layerID layerLabel\n1 work\n5 lunch, or tea\n",
}
EXTENDED = "1 1 2 1 1\n2 1 1 1 2.5\n3 1 2 1 1\n3 5 1 5 4\n1 1 1 5 1\n"
MULTITENSOR = "E a b 3 0 1\nE b a 3 0 1\nE c d 0 0 0\n"
WIDE = "source,target,work,lunch\na,b,1,0\nb,a,2.5,\nc,b,1,4\nd,a,0,0\n"
MATRIX = ",a,b,c,d\na,0,1,0,0\nb,2.5,0,0,0\nc,0,1,0,0\nd,0,0,0,0\n"
MPX = """#TYPE
multiplex

#LAYERS
mail,DIRECTED
lunch,UNDIRECTED,LOOPS

#EDGE ATTRIBUTES
mail,rank,NUMERIC
weight,NUMERIC

#ACTORS
Ida

#EDGES
-- a remark
Bo,Ana,mail,9,2
Ana,Cy,lunch,3
Bo,Cy,gym,1
"""
GRAPHML = """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="w" for="edge" attr.name="weight" attr.type="double"><default>2</default></key>
<key id="n" for="node" attr.name="name" attr.type="string"/>
<graph edgedefault="directed">
<node id="n0"><data key="n">Zoë</data></node>
<node id="n1"><data key="n">Bo</data></node>
<node id="n2"><data key="n">Ida</data></node>
<edge source="n0" target="n1"><data key="w">1.5</data></edge>
<edge source="n1" target="n0"/>
</graph>
</graphml>
"""
_PAIRED = ("Entrez Gene", "BioGRID ID", "Systematic Name", "Official Symbol", "Synonyms")
BIOGRID = as_text(
    [
        [
            "#BioGRID Interaction ID",
            *(f"{kind} Interactor {side}" for kind in _PAIRED for side in "AB"),
            *("Experimental System", "Experimental System Type", "Qualifications"),
        ],
        [1, 5, 6, 11, 12, "-", "-", "Abl", "abl", "a|b", "-", "Two-hybrid", "physical", '"stray'],
        [2, 6, 7, 12, 13, "-", "CG1", "abl", "-", "-", "-", "Dosage Rescue", "genetic", "-"],
        [3, 8, 9, 14, 15, "-", "-", "Src", "Src", "-", "-", "Two-hybrid", "physical", "-"],
    ],
    "\t",
)

# One network in each format that can hold it.
OFFICE = {("mail", "Zoë", "Bo", 2.5), ("mail", "Bo", "Cy", 1), ("gym", "Cy", "Zoë", 3)}
GML = """Creator "an editor"
graph
[
  directed 1
  node [ id 1 label "Zoë" age 31 graphics [ x 1.0 ] ]
  node [ id 2 label "Bo" age 45 ]
  node [ id 3 label "Cy" ]
  edge [ source 1 target 2 layer "mail" value 2.5 ]
  edge [ source 2 target 3 layer "mail" value 1e+00 ]
  edge [ source 3 target 1 layer "gym" value 3 ]
]
"""
GEXF = """<?xml version="1.0" encoding="UTF-8"?>
<gexf xmlns="http://gexf.net/1.3" version="1.3"><graph defaultedgetype="directed">
<attributes class="node"><attribute id="0" title="age" type="integer"/></attributes>
<nodes>
<node id="1" label="Zoë"><attvalues><attvalue for="0" value="31"/></attvalues></node>
<node id="2" label="Bo"><attvalues><attvalue for="0" value="45"/></attvalues></node>
<node id="3" label="Cy"/>
</nodes><edges>
<edge source="1" target="2" kind="mail" weight="2.5"/>
<edge source="2" target="3" kind="mail"/>
<edge source="3" target="1" kind="gym" weight="3"/>
</edges></graph></gexf>
"""
PAJEK = """% a remark
*Vertices 3
1 "Zoë" 0.1 0.2 0.5 ic Red
2 Bo
3 "Cy"
*Arcs :1 "mail"
1 2 2.5 c Blue
2 3
*Arcs :2 "gym"
3 1 3
"""
EDGELIST = """Zoë Bo {'layer': 'mail', 'weight': np.float64(2.5)}
Bo Cy {'layer': 'mail'}
Cy Zoë {'layer': 'gym', 'weight': 3}
"""
ADJLIST = """Zoë 1
Bo {'layer': 'mail', 'weight': 2.5}
Bo 1
Cy {'layer': 'mail', 'weight': 1}
Cy 1
Zoë {'layer': 'gym', 'weight': 3}
"""
SIF = "Zoë\tmail\tBo Li\tCy\nCy\tgym\tZoë\nIda\n"
INFOMAP = "*Vertices 3\n1 Zoë\n2 Bo\n3 Cy\n*Multilayer\n1 1 1 2 2.5\n2 3 2 1 3\n1 1 2 1 1\n"
NTRIPLES = """<urn:Zoë> <http://example.org/terms#mail> <urn:Bo> .
_:b1 <http://example.org/gym> <urn:Zo\\u00EB> <urn:graph> .
<urn:Bo> <http://example.org/name> "Bo \\"B\\" Li"@en .
"""
MARKET = "%%MatrixMarket matrix coordinate real general\n% by Zoë\n4 4 3\n1 2 2.5\n2 3 1\n3 1 3\n"
KONECT = "% asym positive\n% by Zoë\n1 2 2 1600000000\n2 3 1 1600000060\n"
SIGNOR = as_text(
    [
        ["ENTITYA", "TYPEA", "IDA", "ENTITYB", "TYPEB", "IDB", "EFFECT", "MECHANISM", "SCORE"],
        ["Zoë", "protein", "P1", "Bo", "protein", "P2", "up-regulates", "binding", 0.5],
        ["Cy", "complex", "C3", "Bo", "protein", "P2", "down-regulates", "", 0.7],
    ],
    "\t",
)
STRING = """protein1 protein2 fusion experimental combined_score
1.Zoë 1.Bo 0 400 400
1.Bo 1.Zoë 0 400 400
1.Bo 1.Cy 300 500 650
"""


def mitab_row(a, b, kind, negative="false", organism=9606):
    ends = [f"uniprotkb:P{name}" for name in (a, b)]
    aliases = [f"psi-mi:x(display_long)|uniprotkb:{name}(gene name)" for name in (a, b)]
    method, taxon = 'psi-mi:"MI:0018"(two hybrid)', f"taxid:{organism}(x)"
    first = [*ends, "-", "-", *aliases, method, "-", "pubmed:1", taxon, taxon]
    return [*first, f'psi-mi:"MI:0915"({kind})', "-", "-", "miscore:0.5", *"-" * 20, negative]


MITAB = as_text(
    [
        mitab_row("Zoë", "Bo", "association"),
        mitab_row("Cy", "Bo", "colocalization"),
        mitab_row("Cy", "Zoë", "association", negative="true"),
    ],
    "\t",
)
TEXTS = {
    "x.gml": GML,
    "x.gexf": GEXF,
    "x.net": PAJEK,
    "x.edgelist": EDGELIST,
    "x.adjlist": ADJLIST,
    "x.sif": SIF,
    "infomap.net": INFOMAP,
    "x.nt": NTRIPLES,
    "x.mtx": MARKET,
    "out.konect": KONECT,
    "signor.tsv": SIGNOR,
    "string.txt": STRING,
    "mitab.txt": MITAB,
}
