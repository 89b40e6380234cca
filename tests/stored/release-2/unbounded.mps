NAME
ROWS
 N  objective
 E  r0
COLUMNS
    marker    'MARKER'  'INTORG'
    x0        objective  -1
    x0        r0        2
    x1        r0        -3
    marker    'MARKER'  'INTEND'
RHS
    rhs       r0        1
BOUNDS
 PL bound     x0
 PL bound     x1
ENDATA
