"""Small files in every format, and how to read each."""

from knapcut._model.formats import read
from knapcut._model.formats.tsplib import read_tsplib

MPS = """\
* A model with every section
NAME          sample
OBJSENSE
    MAX
ROWS
 N  gain
 L  first
 G  second
 E  third
COLUMNS
    m         'MARKER'                 'INTORG'
    x         gain               0.1   first             0.29
    x         second              -1
    b         gain                 2   third                1
    m         'MARKER'                 'INTEND'
    y         gain              -1.5   first            1e-10
    y         third                3
RHS
    rhs       gain                -4   first           1234.5
    rhs       second              -7   third                2
RANGES
    range     third              0.5
BOUNDS
 LO bound     x                   -2
 UP bound     x                   10
 FR bound     y
ENDATA
"""

LP = """\
\\ The same model
Maximize
 gain: 0.1 x + 2 b - 1.5 y + 4
Subject To
 first: 0.29 x
   + 1e-10 y <= 1234.5
 second: - x >= -7
 third: 2 <= b + 3 y <= 2.5
Bounds
 -2 <= x <= 10
 y free
Generals
 x
Binaries
 b
End
"""

SAMPLES = {
    "sample.mps": MPS,
    "sample.lp": LP,
    "sample.gap": "2 3\n1 2 3\n4 5 6\n7 8 9\n10 11 12\n20 21\n",
    "sample.mknap": "1\n3 2 0\n1.5 2 3\n4 0 6\n7 8 9\n10 11\n",
    "sample.mknap2": "Prose\nproblem A.DAT\n++++\n2 3\n1.5 2 3\n10 11\n4 0 6\n7 8 9\n\n3.5\n",
    "points.tsp": (
        "NAME : points\nTYPE : TSP\nDIMENSION : 3\nEDGE_WEIGHT_TYPE : EUC_2D\n"
        "NODE_COORD_SECTION\n1 0 0\n2 3.25 4\n3 -1.5 2e1\nEOF\n"
    ),
    "matrix.tsp": (
        "NAME: matrix\nTYPE: TSP\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\n"
        "EDGE_WEIGHT_FORMAT: UPPER_ROW\nEDGE_WEIGHT_SECTION\n5 6\n7\n"
        "FIXED_EDGES_SECTION\n1 3\n-1\nEOF\n"
    ),
}


def read_sample(path):
    kind = path.suffixes[0][1:].lower()
    if kind != "tsp":
        return read(path, format=kind)
    problem = read_tsplib(path)
    return problem.name, problem.distances.tolist(), problem.fixed_edges
