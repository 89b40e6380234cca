"""Reads files in CPLEX's LP format."""

from knapcut._kernels.model.decimals import Numbers
from knapcut._kernels.model.draft import Draft
from knapcut._kernels.model.lp_statements import Statements
from knapcut._kernels.model.text import Lines
from knapcut._model import Model
from knapcut._model.arguments import distinct_names
from knapcut._model.formats.draft import to_model
from knapcut._model.formats.fields import FieldParser, FiniteNumbers, parse_limit
from knapcut._model.formats.lp_dialect import Dialect
from knapcut._model.formats.lp_slips import PUNCTUATED, check_punctuation, check_spelling
from knapcut._model.formats.source import Source


def read_lp(source: Source) -> Model:
    draft = _gather(source)
    source.release()
    return to_model(draft, _name_rows)


def _name_rows(labels: list[str]) -> list[str]:
    are_distinct = all(labels) and len(set(labels)) == len(labels)
    return labels if are_distinct else distinct_names(labels, "c", start=1)


def _gather(source: Source) -> Draft:
    draft, lines = Draft(source.stem), Lines(source)
    dialect = Dialect(source, lines, draft.columns)
    statements = Statements(draft, Numbers(FieldParser(), parse_limit), lines, dialect)
    statements.read()
    _check_names(statements, draft, dialect)
    if dialect.commented_constant:
        text, source.line = dialect.commented_constant
        draft.offset += FiniteNumbers()[text]
        message = f"the objective's constant is {text}, as this comment says; solvers ignore it"
        dialect.doubts.add("constant", message)
    statements.finish()
    dialect.doubts.warn()
    return draft


def _check_names(statements: Statements, draft: Draft, dialect: Dialect) -> None:
    if not dialect.is_spaced:
        punctuated = filter(PUNCTUATED.search, draft.columns)
        lines = {name: statements.first_line(name) for name in punctuated}
        check_punctuation(lines, draft.columns, dialect.doubts)
    if statements.declared_only and dialect.origin is None:
        lines = {name: statements.first_line(name) for name in statements.declared_only}
        check_spelling(lines, draft.columns, dialect.doubts)
