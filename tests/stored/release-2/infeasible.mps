NAME
ROWS
 N  objective
 E  r0
COLUMNS
    marker    'MARKER'  'INTORG'
    x0        objective  1
    x0        r0        2
    x1        objective  1
    x1        r0        -2
    marker    'MARKER'  'INTEND'
RHS
    rhs       r0        1
BOUNDS
 UP bound     x0        5
 UP bound     x1        5
ENDATA
