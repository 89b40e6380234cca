from gmpy2 import mpq

from knapcut._kernels.core.rationals import Rationals

def dot(first: Rationals, second: Rationals) -> mpq: ...
