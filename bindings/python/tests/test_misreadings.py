"""Any warning that a test does not expect is an error, by the settings in pyproject.toml."""

import pickle
import re

import nshape
import numpy as np
import pytest
from numpy.testing import assert_allclose

DIAG, RHS = [4, 5, 6], [10, 14, 22]
DENSE = np.array([[0.8, -0.4, 0], [-0.4, 0.8, -0.4], [0, -0.4, 0.8]])
COLUMN = np.array([[1], [0], [1]])

# Every way to give three diagonals of full length.
ROUTES = [
    lambda *it: nshape.solve(*it, RHS),
    lambda *it: nshape.solve(*it, 1j),
    lambda *it: nshape.solve(*it, np.ones((3, 5)), axis=0),
    lambda *it: nshape.solve(*(np.tile(each, (5, 1)) for each in it), RHS),
    lambda *it: nshape.solve(*(np.tile(each, (5, 1)).T for each in it), RHS, axis=0),
    lambda *it: nshape.solve(*(np.tile(np.c_[each], (2, 1, 5)) for each in it), RHS, axis=1),
    lambda *it: nshape.factor(*it).solve(RHS),
]


def warned(call, *arguments):
    """The messages of a call, which must all point to this file."""
    with pytest.warns(nshape.InputWarning) as caught:
        call(*arguments)
    assert {it.filename for it in caught} == {__file__}
    return [str(it.message) for it in caught]


def corners(call, *arguments):
    return [it.split(" lies outside")[0] for it in warned(call, *arguments)]


@pytest.mark.parametrize("route", ROUTES)
def test_padding_at_the_wrong_end_is_named_once(route):
    assert corners(route, [1, 2, 0], DIAG, [3, 1, 0]) == ["lower[0]"]
    assert corners(route, [1, 2], DIAG, [0, 3, 1]) == ["upper[-1]"]


@pytest.mark.parametrize("route", ROUTES)
def test_a_dense_matrix_taken_for_diagonals_is_named(route):
    assert corners(route, *DENSE.T) == ["lower[0]", "upper[-1]"]


@pytest.mark.parametrize("batch", [(), (4,)])
def test_bands_that_are_dense_or_padded_at_the_wrong_end_are_named(batch):
    def solve(ab):
        return nshape.solve_banded((1, 1), np.tile(ab, (*batch, 1, 1)), RHS)

    assert corners(solve, DENSE) == ["ab[0, 0]", "ab[2, -1]"]
    assert corners(solve, [[3, 1, 0], DIAG, [1, 2, 0]]) == ["ab[0, 0]"]
    solve([[np.nan, 3, 0], DIAG, [0, 2, 0]])


def test_wrong_padding_is_named_even_if_it_makes_the_matrix_singular():
    with pytest.warns(nshape.RunWarning, match="wrong end"), pytest.raises(np.linalg.LinAlgError):
        nshape.solve([1, 0], [0, 0], [1, 0], [1, 1])


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize(
    "lower", [[0, 1, 2], [0, 1, 0], [np.nan, 1, 0], [np.inf, 1, 0], [1, 1, 1], [3, 1, 2], [1, 0]]
)
def test_documented_padding_gets_no_warning(route, lower):
    route(lower, DIAG, lower[::-1])


def test_the_corners_of_a_ring_get_no_warning():
    nshape.solve(*DENSE.T, RHS, cyclic=True)
    nshape.solve(*DENSE.T, [RHS, RHS], cyclic=True)
    nshape.factor(*DENSE.T, cyclic=True)


@pytest.mark.parametrize("other", [[0, 2, 0], [1, 2, 1]])
def test_a_batch_gets_no_warning_unless_all_its_systems_are_padded_wrongly(other):
    nshape.solve([[1, 2, 0], other, [1, 2, 0]], DIAG, 1, RHS)


def test_factors_warn_only_as_they_are_made():
    with pytest.warns(nshape.InputWarning):
        factors = nshape.factor([1, 2, 0], DIAG, 1)
    pickle.loads(pickle.dumps(factors)).solve([RHS, RHS])


@pytest.mark.parametrize("matrix", [(-1, 2, -1), (-COLUMN, COLUMN + 3, -COLUMN)])
def test_a_column_vector_gets_a_warning_that_names_the_axis(matrix):
    [message] = warned(nshape.solve, *matrix, COLUMN)
    assert re.search("column vector, pass axis=0.* one row, pass axis=1", message)


def test_a_chosen_axis_or_a_matrix_of_one_row_gets_no_warning():
    assert_allclose(nshape.solve(-1, 2, -1, COLUMN, axis=0), np.ones((3, 1)))
    assert_allclose(nshape.solve(-1, 2, -1, COLUMN, axis=1), COLUMN / 2)
    nshape.solve(-1, 2, -1, [[1]])
    nshape.factor(0, [2], 0).solve(COLUMN)
    nshape.solve_banded((1, 1), np.ones((4, 3, 1)), [1])


@pytest.mark.parametrize("columns", [1, 2, 5])
def test_the_error_for_columns_names_the_axis_that_fits(columns):
    matrix, rhs = ([1, 2], DIAG, [3, 1]), np.ones((3, columns))
    for solve in lambda it: nshape.solve(*matrix, it), nshape.factor(*matrix).solve:
        with pytest.raises(ValueError, match="rhs has length .*; the shapes would fit axis=0$"):
            solve(rhs)
        with pytest.raises(ValueError, match="needs 3$"):
            solve(rhs[1:])
