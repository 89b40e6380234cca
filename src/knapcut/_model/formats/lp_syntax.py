"""The words of CPLEX's LP format: keywords and comments."""

import re

from knapcut._model.formats.origin import Origin

# The kernel's `may_be_keyword` must pass on every line that starts with one of these.
KEYWORD = re.compile(
    r"""(?: (?P<multiobjective> (?:min|max)\w* \s+ multi-objectives? )
          | (?P<min> min(?:imi[sz]e|imum)? ) | (?P<max> max(?:imi[sz]e|imum)? )
          | (?P<rows> subject\s+to | such\s+that | s\.t\.? | st\.?
                    | lazy\s+constraints (?:\s+-?[0-9]$)? | delayed\s+rows )
          | (?P<functions> general\s+constraints? | gencons )
          | (?P<bounds> bounds? )
          | (?P<generals> generals? | gens? | integers? | ints? )
          | (?P<binaries> binary | binaries | bins? )
          | (?P<semi> semi-continuous | semi-integers? | semis? | s\.[ci]\. )
          | (?P<partial> partial\s+integers? | p\.i\. ) | (?P<scenario> scenario (?=\s+\w) )
          | (?P<sos> sos[12]? ) | (?P<cuts> (?:user|model)\s+cuts ) | (?P<pwl> pwl(?:obj)? )
          | (?P<end> end )
        ) (?![^\s:])""",
    re.IGNORECASE | re.VERBOSE,
)
DECLARATIONS = ("bounds", "generals", "binaries")

COMMENT = re.compile(r"\\(?:\*.*?\*\\|.*)")

SPACED_WRITERS = (Origin.GUROBI, Origin.HIGHS, Origin.SCIP, Origin.PYOMO)
"""They copy any name into the file, and put blanks around every operator and coefficient."""
