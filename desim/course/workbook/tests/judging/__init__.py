"""How the lessons' tests judge your code, and explain what they find. You need not read this.

checks.py     what a test says when it fails
design.py     is a value immutable, and is a function pure?
runs.py       small runs of your simulator
suspects.py   another simulator, to compare with yours and to plant faults in
places.py     finding a file and a line of yours
explaining.py putting a failure into words
slips.py      naming the slip behind an error that Python raised
watching.py   running a test again, with an eye on each line of yours
promises.py   does a value have the type that its function promises?
"""
