"""Tells from a file's opening comments which program wrote it.

Some programs depart from the format in ways that the records alone do not show.
"""

import re
from enum import Enum

from knapcut._model.formats.source import Source

OPENING_LENGTH = 2000  # in characters; writers sign their files at the top


class Origin(Enum):
    """Each value is the pattern of the start of a comment line that only this program writes."""

    GUROBI = r"\\\s*LP\s+format\s+-\s+for\s+model\s+browsing"
    HIGHS = r"\\\s*File\s+written\s+by\s+HiGHS"
    SCIP = r"[\\*]\s*SCIP\s+STATISTICS"
    PYOMO = r"\\\*\s*Source\s+Pyomo\s+model"
    OR_TOOLS = r"[\\*]\s*Generated\s+by\s+MPModelProtoExporter"
    GLPK = r"\*\s*Non-zeros:\s+[0-9]+\s+\*\s*Format:\s+(?:Free|Fixed)\s+MPS"


def find_origin(source: Source) -> Origin | None:
    opening = f"\n{source.opening(OPENING_LENGTH)}"  # quicker to search for than ^
    found = (origin for origin in Origin if re.search(f"\n{origin.value}", opening, re.IGNORECASE))
    return next(found, None)
