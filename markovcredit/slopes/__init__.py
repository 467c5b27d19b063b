"""The slopes of prices. No model and no route knows of them.

`names` names the numbers in a model, and `numeric` picks a way to the slope by each: a `backward`
pass (`factor`, `chains`), or `differences`. `formulas` has the slopes as formulas; `recovery` and
`rate` have those by the terms of a price. The pass of `chains`, with its `step_weights`, also
prices for a fit.
"""
