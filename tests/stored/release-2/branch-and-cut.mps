NAME stored
OBJSENSE
    MAX
ROWS
 N  objective
 L  r0
 L  r1
 L  r2
COLUMNS
    marker    'MARKER'  'INTORG'
    x0        objective  13
    x0        r0        10
    x0        r1        10
    x0        r2        5
    x1        objective  14
    x1        r0        16
    x1        r1        5
    x1        r2        10
    x2        objective  2
    x2        r0        12
    x2        r1        4
    x2        r2        4
    x3        objective  9
    x3        r0        19
    x3        r1        20
    x3        r2        3
    x4        objective  17
    x4        r0        7
    x4        r1        9
    x4        r2        11
    x5        objective  16
    x5        r0        17
    x5        r1        18
    x5        r2        16
    x6        objective  13
    x6        r0        5
    x6        r1        20
    x6        r2        18
    marker    'MARKER'  'INTEND'
RHS
    rhs       objective  -0.5
    rhs       r0        43
    rhs       r1        43
    rhs       r2        33
BOUNDS
 UP bound     x0        1
 UP bound     x1        1
 UP bound     x2        1
 UP bound     x3        1
 UP bound     x4        1
 UP bound     x5        1
 UP bound     x6        1
ENDATA
