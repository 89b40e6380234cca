"""Files of plain numbers, whose layout has to be told from their lines."""

import itertools
import warnings
from random import Random

import numpy as np
import pytest
from scipy.optimize import linprog

import knapcut as kc
from knapcut._model.formats import detect_format
from knapcut._model.formats.source import Source


def numbers(random, count):
    return [random.randint(1, 9) for _ in range(count)]


def table(random, rows, columns):
    return [numbers(random, columns) for _ in range(rows)]


def records_of(layout, m, n, random):
    """The records of a random file, for m rows, agents, sites or medians and n of the others."""
    shapes = {
        "mknap": ([n, m, 0], [n] * (m + 1) + [m]),
        "mknap2": ([m, n], [n, m] + [n] * m + [1]),
        "gap": ([m, n], [n] * 2 * m + [m]),
        "facility": ([m, n], [2] * m + [n] * (m + 1)),
        "warehouse": ([m, n], [2] * m + [m + 1] * n),
        "warehouse, demands apart": ([m, n], [2] * m + [1, m] * n),
        "pmedian": ([n, m], [n] * (n + 2)),
    }
    sizes, lengths = shapes[layout]
    return [sizes, *(numbers(random, length) for length in lengths)]


def text_of(records, width=10**6):
    lines = (record[k : k + width] for record in records for k in range(0, len(record), width))
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def least_cost(capacities, fixed_costs, customers):
    """By a transportation problem for each set of open sites. A customer is a demand and costs."""
    m, n = len(capacities), len(customers)
    demands, costs = np.array(customers)[:, 0], np.array(customers)[:, 1:].T
    values = []
    for is_open in itertools.product((0, 1), repeat=m):
        rows = np.kron(np.eye(m), demands), capacities, np.tile(np.eye(n), m), np.ones(n)
        result = linprog(costs.ravel(), *rows, [(0, y) for y in np.repeat(is_open, n)])
        values += [result.fun + np.dot(is_open, fixed_costs)] if result.success else []
    return min(values)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("is_apart", "width"), [(False, 99), (True, 99), (False, 3), (True, 2)])
def test_a_warehouse_may_serve_a_part_of_a_demand(is_apart, width, seed, saved):
    random = Random(seed)
    customers, fixed_costs = table(random, 7, 4), numbers(random, 3)
    capacities = [sum(customer[0] for customer in customers) // 3 + 1] * 3
    records = [part for c in customers for part in ([c[:1], c[1:]] if is_apart else [c])]
    text = text_of([[3, 7], *zip(capacities, fixed_costs, strict=True), *records], width)
    path = saved("sites.txt", text)
    assert float(kc.solve(kc.read(path)).objective) == pytest.approx(
        least_cost(capacities, fixed_costs, customers)
    )
    assert float(kc.solve(kc.read(path, format="uncapacitated")).objective) == pytest.approx(
        least_cost([999] * 3, fixed_costs, customers)
    )
    with pytest.raises(kc.InputError, match="has the lines of a warehouse file"):
        kc.read(path, format="facility")


@pytest.mark.parametrize("capacity", ["capacity", "CAPACITY", "0"])
def test_missing_capacities_are_not_guessed(capacity, saved):
    path = saved("open.txt", f"2 2\n{capacity} 10.\n{capacity} 4.\n5\n1 9\n6\n2 8\n")
    with pytest.raises(kc.InputError, match=r"write the numbers there, or name .* uncapacitated"):
        kc.read(path)
    assert kc.solve(kc.read(path, format="uncapacitated")).objective == 13


@pytest.mark.parametrize("width", [3, 4, 7, 99])
@pytest.mark.parametrize(
    "layout",
    ["mknap", "mknap2", "gap", "facility", "warehouse", "warehouse, demands apart", "pmedian"],
)
def test_no_size_makes_one_layout_pass_for_another(layout, width, saved):
    random, name, refused = Random(0), layout.partition(",")[0], set()
    for m, n, count in itertools.product(range(1, 7), range(1, 13), ([], [[1]])):
        if count and name == "mknap2":
            continue
        path = saved("numbers", text_of(count + records_of(layout, m, n, random), width))
        try:
            assert detect_format(Source(path)) == name
        except kc.InputError as error:
            assert name in str(error)
            assert "--format or format=" in str(error)
            refused.add((m, n))
        with warnings.catch_warnings(action="ignore"):
            kc.read(path, format=name)
    assert (4, 11) not in refused


def test_lines_that_do_not_decide_leave_the_choice_to_the_user(saved):
    in_lines = records_of("facility", 3, 4, Random(0))
    in_one_line = [list(itertools.chain(*records_of("facility", 3, 5, Random(0))))]
    filled = [*records_of("facility", 3, 10, Random(0))[:4], [1] * 40]
    for records, width in ((in_lines, 99), (in_one_line, 99), (in_one_line, 2), (filled, 5)):
        path = saved("sites.txt", text_of(records, width))
        with pytest.raises(kc.InputError, match="fit facility and warehouse"):
            kc.read(path)
        assert kc.read(path, format="facility") != kc.read(path, format="warehouse")


def test_lines_do_not_matter_where_the_count_fits_one_layout(saved):
    records = records_of("gap", 3, 5, Random(0))
    expected = kc.read(saved("jobs", text_of(records)))
    for width in (2, 4, 99):
        assert kc.read(saved("jobs", text_of([list(itertools.chain(*records))], width))) == expected


@pytest.mark.parametrize(
    ("layout", "sizes", "lengths"),
    [
        ("gap", [3, 5], [3] * 11),
        ("facility", [3, 5], [2] * 3 + [5] + [3] * 5),
        ("facility", [3, 6], [2] * 3 + [6] + [3] * 6),
        ("facility", [3, 5], [3, 3] + [5] * 4),
        ("mknap", [5, 3, 0], [5, 3, 5, 5, 5]),
    ],
    ids=["by jobs", "by customers", "by customers, as if wrapped", "no pairs", "capacities first"],
)
def test_a_foreign_layout_with_the_same_count_is_refused(layout, sizes, lengths, saved):
    path = saved("foreign", text_of([sizes, *([1] * length for length in lengths)]))
    with pytest.raises(kc.InputError, match=f"cannot tell the format: .*{layout}"):
        kc.read(path)
    with pytest.warns(UserWarning, match=f"is read as {layout}"):
        kc.read(path, format=layout)


def test_wrapped_rows_that_may_be_columns_get_a_warning(saved):
    with pytest.warns(UserWarning, match="by columns"):
        kc.read(saved("jobs", text_of(records_of("gap", 3, 6, Random(0)), 3)))


def test_the_published_optimum_of_a_warehouse_file(data, saved):
    path = data / "from_users" / "cap71.txt"
    lines = [line.split() for line in path.read_text().splitlines()]
    apart = [part for line in lines[17:] for part in (line[:1], line[1:])]
    for file in (path, saved("wrapped.txt", text_of(lines[:17] + apart, 7))):
        for format in (None, "uncapacitated"):
            assert kc.solve(kc.read(file, format=format)).objective == 932615.75


@pytest.mark.parametrize(
    ("pattern", "layout"),
    [
        ("facility/*1.dat", "facility"),
        ("gap/?[012]*00", "gap"),
        ("pmedian/*1.pmed", "pmedian"),
        ("mkp/mknap*1.txt", "mknap"),
        ("mkp/mknap2.txt", "mknap2"),
    ],
)
def test_real_files_are_told_without_their_names(pattern, layout, data, saved):
    paths = list(data.glob(pattern))
    assert {detect_format(Source(saved("file", path.read_bytes()))) for path in paths} == {layout}


@pytest.mark.parametrize("folder", ["binpacking", "conflicts", "multiple_knapsack", "kp"])
def test_real_files_of_other_problems_are_refused(folder, data):
    paths = sorted((data / folder).glob("*/*"))[::5]
    assert paths
    for path in paths:
        with pytest.raises(kc.InputError, match="cannot tell the format"):
            kc.read(path, index=1)


@pytest.mark.parametrize(
    ("layout", "text", "optimum"),
    [
        ("facility", "2 4\n100 30\n100 40\n5 6 7 8 1 9 2 8 9 1\n8 2\n", 50),
        ("mknap", "4 2 0 5 6 7 8 1 2 3 4 4 3 2 1 5 5".replace(" ", "\n"), 13),
    ],
)
def test_filled_lines_leave_the_choice_to_the_user(layout, text, optimum, saved):
    with pytest.raises(kc.InputError, match="cannot tell the format"):
        kc.read(path := saved("filled.txt", text))
    assert kc.solve(kc.read(path, format=layout)).objective == optimum


@pytest.mark.parametrize(
    ("text", "guessed", "named", "variables"),
    [
        ("3 2\n68 55 74\n89 42 70\n10 73 2\n33 53 75\n59 93 12\n", "pmedian", "gap", 6),
        (
            "4 2\n50 10\n50 20\n50 30\n50 40\n5 1\n2 3\n4 6\n7 8\n9 10\n",
            "facility",
            "warehouse",
            12,
        ),
    ],
)
def test_filled_lines_that_happen_to_be_another_layouts(tmp_path, text, guessed, named, variables):
    (path := tmp_path / "filled.txt").write_text(text)
    with pytest.warns(UserWarning, match=f"is read as {guessed}, but may be a .*{named}"):
        kc.read(path)
    with pytest.warns(UserWarning, match=f"is read as {named}, although"):
        model = kc.read(path, format=named)
    assert len(model.objective) == variables
    assert all(model.integer) == (named == "gap")
