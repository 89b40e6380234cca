from knapcut._kernels.model.rows import Rows

class FloatMatrix:
    def __init__(self, rows: Rows) -> None: ...
