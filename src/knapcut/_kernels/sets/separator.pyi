from enum import IntEnum

MOST_DIMENSIONS: int

class Outcome(IntEnum):
    CUT = 0
    INSIDE = 1
    STOPPED = 2
    UNDECIDED = 3
    OFF_ROW = 4

class Place(IntEnum):
    BETWEEN = 0
    AT_LOWER = 1
    AT_UPPER = 2

class Role(IntEnum):
    MOVING = 0
    FULL = 1
    EMPTY = 2
    FOLLOWER = 3
    SLACK = 4

class Search(IntEnum):
    TREE = 1
    PROGRAM = 2
    DOMINATION = 4
    REDUCED_COSTS = 8
    TABLE = 16
    CARDINALITY = 32
    HALVES = 64
    LATTICE = 128
    BEAM = 256
    CLASSES = 512
    CONFLICTS = 1024
    EVERY_SEARCH = 2047

class RoundingFunction(IntEnum):
    FLOOR = 0
    MIR = 1
    STRONG = 2
