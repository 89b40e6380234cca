NAME sites
ROWS
 N  objective
 E  r0
 G  r1
 E  r2
 E  r3
 E  r4
 E  r5
 L  r6
 E  r7
 G  r8
 E  r9
COLUMNS
    marker    'MARKER'  'INTORG'
    x0        objective  1.3
    x0        r1        -2000000001
    x0        r5        0.1
    x1        objective  0.4
    x1        r0        0.1
    x1        r6        700000000.1
    x2        objective  1.7
    x2        r0        0.1
    x2        r8        -4000000000
    x3        objective  0.1
    x3        r1        -7000000001
    x3        r2        0.1
    x4        objective  1.2
    x4        r2        0.1
    x4        r8        -7000000001
    x5        objective  1.8
    x5        r7        1
    x5        r8        -5000000001
    x6        objective  1.4
    x6        r5        0.1
    x6        r6        800000000.1
    x7        objective  1.5
    x7        r8        -2000000000
    x7        r9        -1
    x8        objective  0.8
    x8        r8        23000000000
    x9        objective  0.1
    x9        r1        -4000000001
    x9        r3        1
    x10       objective  2.3
    x10       r6        -2300000000
    x11       objective  0.1
    x11       r4        -1
    x11       r6        900000000
    x12       objective  0.8
    x12       r4        -1
    x12       r8        -9000000001
    x13       objective  1.8
    x13       r1        -2000000001
    x13       r4        -1
    x14       objective  0.3
    x14       r3        1
    x14       r6        600000000
    x15       objective  0.9
    x15       r0        0.1
    x15       r1        -7000000000
    x16       objective  1.1
    x16       r1        -4000000001
    x16       r7        1
    x17       objective  1.3
    x17       r6        600000000.1
    x17       r7        1
    x18       objective  0.4
    x18       r2        0.1
    x18       r6        800000000
    x19       objective  1.9
    x19       r1        -9000000000
    x19       r9        -1
    x20       objective  0.3
    x20       r1        11000000000
    x21       objective  1.5
    x21       r6        500000000.1
    x21       r9        -1
    x22       objective  1.4
    x22       r3        1
    x22       r8        -8000000000
    x23       objective  1
    x23       r5        0.1
    x23       r8        -2000000001
    marker    'MARKER'  'INTEND'
RHS
    rhs       r0        0.1
    rhs       r2        0.1
    rhs       r3        1
    rhs       r4        -1
    rhs       r5        0.1
    rhs       r7        1
    rhs       r9        -1
BOUNDS
 UP bound     x0        1
 UP bound     x1        1
 UP bound     x2        1
 UP bound     x3        1
 UP bound     x4        1
 UP bound     x5        1
 UP bound     x6        1
 UP bound     x7        1
 UP bound     x8        1
 UP bound     x9        1
 UP bound     x10       1
 UP bound     x11       1
 UP bound     x12       1
 UP bound     x13       1
 UP bound     x14       1
 UP bound     x15       1
 UP bound     x16       1
 UP bound     x17       1
 UP bound     x18       1
 UP bound     x19       1
 UP bound     x20       1
 UP bound     x21       1
 UP bound     x22       1
 UP bound     x23       1
ENDATA
