import numpy as np
import pandas as pd
import patsy
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fhtd import ARXSelect
from tests.conftest import assert_same_fit, cointegrated, model_of, monthly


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


@pytest.mark.parametrize(
    "term",
    [
        "I(x.values[1:] - x.values[:-1])",
        "I(x > x.iloc[-1])",
        "I(x / x.iloc[-1])",
        "I(x - x.iloc[-12:].mean())",
        "I(x.values[::-1])",
        "I(x[::-1].cumsum()[::-1])",
        "x.shift(-1).fillna(0)",
        "x.rolling(3, center=True, min_periods=1).mean()",
        "I(y - x.values[-2])",
    ],
)
def test_a_term_that_reads_the_future_is_refused(pair, term):
    with pytest.raises(ValueError, match="later values|number of rows"):
        build(f"y ~ {term}", pair)


@given(
    st.integers(0, 2**31),
    st.integers(30, 200),
    st.sampled_from(
        [
            *("I(x / x.iloc[0])", "I(x > x.mean())", "I(x / x.max())", "x.rank()", "x.cumsum()"),
            *("I(diff(x) / diff(x).std())", "I(diff(x) - diff(x).mean())", "x.ewm(3).mean()"),
            *("I(x > x.median())", "standardize(x)", "bs(x, df=4)", "x.rolling(4).max()"),
        ]
    ),
)
def test_the_past_and_statistics_of_the_sample_pass(seed, length, term):
    assert len(build(f"y ~ {term}", cointegrated(length, seed), 1, 1).candidates) > 1


@pytest.mark.parametrize("left", ["center(y)", "standardize(y)", "I(y - y.mean())"])
def test_a_window_scores_a_learnt_target_on_its_own_scale(pair, left):
    plain, ours = (
        build(f"{y} ~ x", pair).rolling_forecast(9, "ar-aic", window=50).errors["ar-aic"]
        for y in ("y", left)
    )
    scale = pair["y"].rolling(50).std(ddof=0).shift()[-9:] if "standard" in left else 1
    assert_allclose(ours * scale, plain, rtol=1e-6)


@given(
    st.lists(
        st.sampled_from(
            ["a", "b", "C(q)", "C(s)", "C(q):a", "C(q):C(s)", "a:b", "C(s)*b", "I(e > 0)"]
        ),
        min_size=1,
        max_size=4,
        unique=True,
    ),
    st.sampled_from(["", " - 1"]),
)
def test_the_coding_is_patsys(terms, intercept):
    data = monthly().assign(q=np.arange(240.0) % 4, s=np.arange(240.0) // 7 % 3)
    side = " + ".join(terms) + intercept
    theirs = patsy.dmatrix(side, data, return_type="dataframe")
    theirs = theirs.rename(columns={"Intercept": "const"})
    ours = build(f"y ~ 1 | {side}", data, 0).fit().refit_ols().model.data.orig_exog
    pd.testing.assert_frame_equal(ours, theirs, check_like=True, check_freq=False)


@pytest.mark.parametrize(
    ("formula", "hint"),
    [
        ("y ~ a + a**2", r"I\(a\*\*2\)"),
        ("y ~ np.exp(a)**3", r"I\(np.exp\(a\)\*\*3\)"),
        ("y ~ a*a", r"I\(a\*\*2\)"),
        ("y - a ~ b", "removes a term"),
    ],
)
def test_arithmetic_that_a_formula_would_lose(data, formula, hint):
    with pytest.warns(UserWarning, match=hint):
        build(formula, data)


@pytest.mark.parametrize(
    ("formula", "hint"),
    [
        ("y ~ lag(a, 1)", r"L\(x, 1\)"),
        ("y ~ L.a", r"L\(x, 1\)"),
        ("y ~ d(a)", r"diff\(x\)"),
        ("y ~ I(a^2)", r"\*\*"),
        ("y ~ a^2", r"\*\*"),
        ("100*np.log(y) ~ a", r"I\(100\*np.log\(y\)\)"),
    ],
)
def test_habits_from_other_languages(data, formula, hint):
    with pytest.raises(ValueError, match=hint):
        build(formula, data)
