from knapcut._core.numbers import Integers

def disjoint_rows(
    starts: Integers, columns: Integers, candidates: Integers, extras: Integers, width: int
) -> tuple[list[int], list[int]]: ...
