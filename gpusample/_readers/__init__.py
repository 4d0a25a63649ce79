"""From whatever a user has to degrees and networks. docs/input-formats.md gives the rules."""

FORMATS = ["degrees", "sequences", "node-degree", "histogram", "edges", "matrix", "adjlist", "sif"]
FORMATS += ["members", "gmt", "hyperedges", "biom"]
FORMATS += ["mtx", "gml", "graphml", "gexf", "pajek", "lgl", "dl", "dimacs", "metis"]
