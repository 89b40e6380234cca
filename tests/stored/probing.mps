NAME
ROWS
 N  objective
 L  r0
 L  r1
 L  r2
 L  r3
 L  r4
 L  r5
 L  r6
 L  r7
COLUMNS
    x0        objective  -3
    x0        r0        1
    x0        r1        10
    x1        r1        1
    marker    'MARKER'  'INTORG'
    x2        objective  2
    x2        r0        -1000
    x3        objective  -1
    x3        r2        1
    x3        r3        1
    x3        r4        1
    x4        objective  -1
    x4        r2        1
    x4        r5        1
    x4        r6        1
    x5        objective  -1
    x5        r3        1
    x5        r5        1
    x5        r7        1
    x6        objective  -1
    x6        r4        1
    x6        r6        1
    x6        r7        1
    marker    'MARKER'  'INTEND'
RHS
    rhs       r1        7
    rhs       r2        1
    rhs       r3        1
    rhs       r4        1
    rhs       r5        1
    rhs       r6        1
    rhs       r7        1
BOUNDS
 UP bound     x1        5
 UP bound     x2        1
 UP bound     x3        1
 UP bound     x4        1
 UP bound     x5        1
 UP bound     x6        1
ENDATA
