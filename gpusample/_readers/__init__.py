"""From users' files to degrees and networks. docs/input-formats.md lists the rules."""

FORMATS = (
    *("degrees", "sequences", "node-degree", "histogram", "edges", "matrix", "adjlist", "sif"),
    *("mtx", "gml", "graphml", "gexf", "pajek", "lgl", "dl", "dimacs", "metis"),
)
