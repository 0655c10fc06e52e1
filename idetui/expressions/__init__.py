"""The language of equations: parse it into a graph, then evaluate or differentiate the graph."""
