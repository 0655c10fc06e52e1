"""The views of one run.

They are `maps` with their `contours`, `profiles`, `series`, the `phase` plane, `kernels` (or with a walk,
`destinations`) and `classes`.
"""
