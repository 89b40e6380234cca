"""The model as arrays, and its file formats."""

from knapcut._model.model import Model, Row, require_model

__all__ = ["Model", "Row", "require_model"]
