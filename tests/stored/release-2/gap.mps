NAME
OBJSENSE
    MAX
ROWS
 N  objective
 L  r0
 L  r1
 L  r2
COLUMNS
    marker    'MARKER'  'INTORG'
    x0        objective  72
    x0        r0        40
    x0        r1        80
    x0        r2        59
    x1        objective  64
    x1        r0        85
    x1        r1        39
    x1        r2        11
    x2        objective  84
    x2        r0        79
    x2        r1        34
    x2        r2        95
    x3        objective  43
    x3        r0        26
    x3        r1        70
    x3        r2        18
    x4        objective  67
    x4        r0        57
    x4        r1        79
    x4        r2        30
    x5        objective  88
    x5        r0        87
    x5        r1        80
    x5        r2        85
    x6        objective  53
    x6        r0        70
    x6        r1        70
    x6        r2        15
    x7        objective  71
    x7        r0        90
    x7        r1        60
    x7        r2        48
    x8        objective  78
    x8        r0        84
    x8        r1        91
    x8        r2        13
    x9        objective  37
    x9        r0        18
    x9        r1        29
    x9        r2        44
    x10       objective  74
    x10       r0        87
    x10       r1        39
    x10       r2        70
    x11       objective  76
    x11       r0        11
    x11       r1        91
    x11       r2        86
    x12       objective  62
    x12       r0        70
    x12       r1        29
    x12       r2        59
    x13       objective  75
    x13       r0        43
    x13       r1        76
    x13       r2        64
    marker    'MARKER'  'INTEND'
RHS
    rhs       r0        423
    rhs       r1        433
    rhs       r2        348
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
ENDATA
