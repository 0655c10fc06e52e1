"""The leading axis: runs of one model that differ in seed or in parameters, and step together.

Each member's numbers are exactly those of the ordinary run, and one that fails stops only itself.
"""
