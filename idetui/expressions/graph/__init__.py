"""The graph that every expression becomes, and its evaluation.

`nodes` defines the graph, and `class_axes` the class axes of a node's value. `operations` is the table of all that a
node can be, whose columns are in `traits`; `functions` is the table of those that act cell by cell. `dispersal_nodes`
and `lookup` build kernel calls and tables. `evaluate` computes a graph on arrays, `intervals` bounds its value, and
`linearity` tests its form.
"""
