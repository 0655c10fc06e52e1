"""Slips: what a preset may say, but seldom means. Each earns a notice, and `Model.notices` gathers them.

`unused` finds names that nothing uses, `draws` random values that vary where or when they were not meant to,
`counts` totals of individuals that are not their number, and `habitat` a suitability that is read as yes or no.
"""
