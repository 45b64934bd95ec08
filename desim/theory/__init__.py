"""From a model to its exact or approximate measures. Nothing here simulates.

`solve` hands a model to `shops` or to `networks`, which choose among the formulas in the other
files. A solver returns None where its formula does not apply, and the next is then tried.
Where none is exact, `chains` finds the model's Markov chain and solves that.

An `scv` is a squared coefficient of variation: a variance over the square of the mean.
"""
