"""The slopes of prices. No model and no route knows of them.

`names` names the numbers in a model, and `figures` picks a way to the slope by each: a backward
pass (`factor`, `chains`), `differences`, or `formulas`. `recovery` has the slope by the recoveries.
"""
