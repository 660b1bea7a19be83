"""The search and the batched matrix, against the matrix written out and a regression a model."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fhtd.selection.design import Problem
from fhtd.selection.forward import Search, advance
from fhtd.selection.lagged import BatchedLaggedMatrix, LaggedMatrix
from fhtd.selection.weighted import Weighted
from tests import slow


@st.composite
def windows(draw):
    """Problems on neighbouring views of one array, with any lags and perhaps holes in the rows."""
    rng = np.random.default_rng(draw(st.integers(0, 10**6)))
    data = rng.standard_normal((draw(st.integers(3, 9)), 70))
    data[0] = data[0].cumsum()
    lags = sorted(draw(st.sets(st.integers(1, 6), min_size=2)))
    terms = np.array([(s, lag) for s in range(len(data)) for lag in ([1, 2] if s == 0 else lags)])
    holes = draw(st.sets(st.integers(10, 50), max_size=3))
    problems = []
    for offset in range(draw(st.integers(1, 4))):
        rows = np.setdiff1d(np.arange(6, 60 + offset * draw(st.booleans())), list(holes))
        view = data[:, offset : offset + rows[-1] + 1]
        view = view.copy() if draw(st.booleans()) else view
        problems.append(Problem(view, rows, np.ones((1, len(rows))), terms, 2, 2, centred=True))
    return problems


def written_out(problem):
    return np.array([[problem.data[s, t - lag] for t in problem.rows] for s, lag in problem.terms])


@given(windows())
def test_products_are_those_of_the_matrix_written_out(problems):
    vectors = np.random.default_rng(0).standard_normal((len(problems), max(p.n for p in problems)))
    for vector, problem in zip(vectors, problems, strict=True):
        vector[problem.n :] = 0
    matrices = [LaggedMatrix(p.data, p.terms, p.rows) for p in problems]
    batched = BatchedLaggedMatrix(matrices).products(vectors)
    for problem, matrix, vector, found in zip(problems, matrices, vectors, batched, strict=True):
        x = written_out(problem)
        assert_allclose(found, x @ vector[: problem.n], atol=1e-10)
        assert_allclose(matrix.products(vector[None, : problem.n])[0], found, atol=1e-10)
        assert_allclose(matrix.squared_norms(), np.square(x).sum(axis=1))


@given(windows())
def test_the_block_of_sums_is_its_columns(problems):
    weighted = Weighted.of(problems[0], np.linspace(0.5, 1.5, problems[0].n), (2, 3))
    lags = written_out(problems[0])
    pairs = zip(weighted.sources[2:], weighted.lengths[2:], strict=True)
    x = np.array([lags[i : i + length].sum(axis=0) for i, length in pairs]) * weighted.scale
    assert_allclose(weighted.matrix(2).products(weighted.y[None])[0], x @ weighted.y, atol=1e-9)
    assert_allclose(weighted.matrix(2).squared_norms(), np.square(x).sum(axis=1))


@given(windows())
def test_each_step_lowers_rss_most(problems):
    searches = [Search(problem, [0, 1], 4) for problem in problems]
    advance(searches)
    for problem, search in zip(problems, searches, strict=True):
        x = written_out(problem)
        model = [0, 1]
        for pick, rss in zip(search.path, search.history[1:], strict=True):
            others = [term for term in range(len(x)) if term not in model]
            fits = {
                t: slow.regress(problem.y, [problem.always[0], *x[[*model, t]]])[1] for t in others
            }
            assert (pick, rss) == (min(fits, key=fits.get), pytest.approx(min(fits.values())))
            model.append(pick)
        assert len(model) == 6
