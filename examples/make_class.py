"""Write four made-up submissions to level 6 into a folder, three of them with slips."""

import sys
from pathlib import Path

SOLUTION = (Path(__file__).parent / "../tests/grading/solution.py").read_text()
SLIPS = {"s1": [], "s2": ["tie_order"], "s3": ["lifo"], "s4": ["tie_order"]}

for name, slip in SLIPS.items():
    folder = Path(sys.argv[1], name)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "main.py").write_text(f"import sys\nsys.argv += {['2122s2', '6', *slip]}\n{SOLUTION}")
