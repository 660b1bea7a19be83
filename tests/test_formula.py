import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fhtd import ARXSelect
from tests.conftest import assert_same_fit, model_of


def build(formula, data, lags=3, order=3, **options):
    return ARXSelect.from_formula(formula, data, lags, order, **options)


@pytest.mark.parametrize(
    ("formula", "columns", "trend"),
    [
        ("y ~ .", "yabce", "c"),
        ("y ~ . - c", "yabe", "c"),
        ("y ~ a + b - 1", "yab", "n"),
        ("y ~ 0 + a + b", "yab", "n"),
        ("y ~ (a + b) + a", "yab", "c"),
        ("y ~ 1", "y", "c"),
    ],
)
def test_same_fit_as_frames(data, formula, columns, trend):
    assert_same_fit(build(formula, data).fit(), model_of(data[list(columns)], trend=trend).fit())


def test_transforms_interactions_and_fixed_regressors(data):
    ours = build("np.log(y) ~ diff(np.exp(c)) + a:b + a | e", data).fit(c=0.05)
    columns = {
        "np.log(y)": np.log(data["y"]),
        "diff(np.exp(c))": np.exp(data["c"]).diff(),
        "a:b": data["a"] * data["b"],
        "a": data["a"],
    }
    assert_same_fit(ours, model_of(pd.DataFrame(columns), fixed=data["e"]).fit(c=0.05))


def test_exact_lags(data):
    model = build("y ~ L(a, 12) + L(b, [1, 2, 12]) + c", data, 1, 1)
    assert model.candidates == ["y.L1", "a.L12", "b.L1", "b.L2", "b.L12", "c.L1"]


@pytest.mark.parametrize(
    "name", ["S&P 500", "a-b", "C", "I", "L", "np", "lambda", "1/0", "exit()", "x ~ y | z", "é", 7]
)
@pytest.mark.parametrize("spelling", [".", "`{}` + b + c + e", 'Q("{}") + b + c + e'])
def test_names_are_never_code(data, name, spelling):
    results = build(f"y ~ {spelling.format(name)}", data.rename(columns={"a": name})).fit()
    assert 1 in results.dl_lags[name]
    assert_allclose(results.params, model_of(data).fit().params)


def test_columns_named_like_patsys_functions(data):
    model = build("y ~ C + I + I(C * I)", data.rename(columns={"a": "C", "b": "I"}), 0, 1)
    assert model.candidates == ["C.L1", "I.L1", "I(C * I).L1"]


def test_the_users_functions_are_visible(data):
    def twice(x):
        return 2 * x

    ours = ARXSelect.from_formula("y ~ twice(a)", data, 1, 1).fit()
    plain = build("y ~ a", data, 1, 1).fit()
    assert ours.params["twice(a).L1"] == pytest.approx(plain.params["a.L1"] / 2)


def test_thousands_of_terms():
    names = [f"x{i}" for i in range(3000)]
    data = pd.DataFrame(np.random.default_rng(0).random((40, 3001)), columns=["y", *names])
    assert len(build("y ~ " + " + ".join(names), data, 1, 1).candidates) == 3001


def test_unused_text_columns_are_ignored(data):
    assert_same_fit(build("y ~ a", data.assign(t="text")).fit(), build("y ~ a", data).fit())


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ L(a, -1)", "lead"),
        ("y ~ a.shift(-1)", "[Ll]ead"),
        ("y ~ diff(a, -1)", "[Ll]ead"),
        ("y ~ np.roll(a, -1)", "[Ll]ead"),
        ("y ~ aa", "Did you mean 'a'"),
        ("y ~ dif(a)", "Did you mean 'diff'"),
        ("y ~ np.log(a)", "undefined at"),
        ("y ~ np.diff(a)", "number of rows"),
        ("y ~ a +", "lacks a term"),
        ("y ~ (a", "brackets"),
        ("y + a ~ b", "one series"),
        ("y", "target ~ candidates"),
        ("y ~ " + "(" * 99 + "a" + ")" * 99, "limit"),
        ("y ~ " + "a + " * 300_000 + "a", "limit"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_formulas(data, formula, message):
    with pytest.raises(ValueError, match=message):
        build(formula, data)
