NAME
OBJSENSE
    MAX
ROWS
 N  objective
 L  r0
 L  r1
COLUMNS
    marker    'MARKER'  'INTORG'
    x0        objective  5
    x0        r0        4
    x0        r1        1
    x1        objective  4
    x1        r0        3
    x1        r1        5
    x2        objective  3
    x2        r0        2
    x2        r1        4
    x3        objective  7
    x3        r0        6
    x3        r1        2
    x4        objective  6
    x4        r0        5
    x4        r1        6
    x5        objective  9
    x5        r0        8
    x5        r1        3
    x6        objective  8
    x6        r0        7
    x6        r1        4
    marker    'MARKER'  'INTEND'
RHS
    rhs       r0        17
    rhs       r1        12
BOUNDS
 UP bound     x0        1
 UP bound     x1        1
 UP bound     x2        1
 UP bound     x3        1
 UP bound     x4        1
 UP bound     x5        1
 UP bound     x6        1
ENDATA
