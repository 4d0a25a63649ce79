"""From users' files to degrees and networks. docs/input-formats.md lists the rules."""

FORMATS = (
    *("degrees", "sequences", "node-degree", "histogram"),
    *("edges", "mtx", "gml", "graphml", "pajek", "metis"),
)
