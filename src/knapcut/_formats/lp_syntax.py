"""The words of CPLEX's LP format: keywords, comments, numbers and names."""

import re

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

COMMENT = re.compile(r"\\\*.*?\*\\|\\.*")
SPACED_COMMENT = re.compile(rf"(?<!\S)(?:{COMMENT.pattern})")
"""For programs that copy a backslash within a name into the file."""

NUMBER = (
    r"(?: [0-9]++/[0-9]++ | \.?[0-9][0-9.,]*+ (?:e[+-]?[0-9]+)? | inf(?:inity)? (?![^-+\s<>=]) )"
)

# An operator ends a name, but not within an index, as in flow[A-B], nor as the arrow of a->b.
# A blank may stand in an index that holds no operator, as in x[1, 2].
_INDEX = r"""(?: \[ (?: [^\s\[\]] | \[[^\s\[\]]*+\] )*+ \] | \[ [^-+*^<>=:\[\]]*+ \]
               | \( (?: [^\s()] | \([^\s()]*+\) )*+ \) | \( [^-+*^<>=:()]*+ \)
               | \{ [^\s{}]*+ \} )"""
_NAME = rf"[^-+*^<>=:\s\[\]] (?: [^-+*^<>=:\s\[({{]++ | {_INDEX} | [\[({{] | <?->(?=\w) )*+"

# A label at the start of a line may hold operators or blanks, but its colon is in no index.
TOKEN = re.compile(
    rf"""(?=\S) (?: (?P<LABEL> ^\S+: (?!\S)
                | (?: ^[^\s:<>=]++ \s*+ | ^[^\W\d][^-+*^<>=:]*+ ) : (?![^\s\[\]()]*+[\])]) )
       | (?P<NUMBER> {NUMBER} ) | (?P<NAME> {_NAME} (?:\s*+:)? ) | (?P<SIGN> \+ | -(?!>) )
       | (?P<RELATION> (?!<->) [<>]=? | =[<>=]? ) | (?P<TIMES> \* ) | (?P<OTHER> <?-> | \S ) )""",
    re.IGNORECASE | re.VERBOSE,
)
