"""Each file is the twin of its namesake in `desim/network`, which states the rule.

Here the site is changed in place, and a notice is a row that is written to the log at once.
`loop` takes the place of `step`, and between its turns `driver` makes room, and `blocks` draws.
Nothing here allocates. `opening` lays out the arrays.
"""
