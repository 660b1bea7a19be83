"""Horse races, outside entrants, subsamples and tests of accuracy."""

import pickle
import shutil
import subprocess
import sys

import joblib
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from sklearn.linear_model import LinearRegression

from fhtd import ARXSelect, horse_race
from tests.benchmarks.inference import rejections
from tests.conftest import cointegrated, model_of, monthly

FIELD = {
    "ar-aic": {},
    "fhtd-plus": {},
    "on": {"method": "fhtd", "iterated": True},
    "ols": LinearRegression(),
}


def models(**options):
    return {"one": model_of(monthly(), **options), "two_%": model_of(monthly(seed=1), **options)}


@pytest.fixture(scope="module")
def race():
    return horse_race(models(), 40, FIELD, horizons=[1, 3])


@pytest.fixture(scope="module")
def study(race):
    return race["one", 1]


def test_each_cell_is_the_single_study(race):
    for target, horizon in race:
        alone = models(horizon=horizon)[target].rolling_forecast(40, FIELD)
        assert_frame_equal(race[target, horizon].forecasts, alone.forecasts, check_exact=True)
        assert_allclose(race.table().loc[target, horizon], alone.accuracy()["rmse_ratio"])


def test_a_race_on_dask_is_the_serial_one(race):
    from dask.distributed import Client

    with (
        Client(n_workers=2, host="127.0.0.1", dashboard_address=None),
        joblib.parallel_config("dask"),
    ):
        spread = horse_race(models(), 40, FIELD, horizons=[1, 3], n_jobs=-1)
    assert_frame_equal(spread.table("rmse"), race.table("rmse"), check_exact=True)


@given(
    st.integers(0, 2**31),
    st.sampled_from(["fhtd", "fhtd-plus", "average", "combined", "ar-aic"]),
    st.sampled_from(["expanding", 60]),
    st.sampled_from(["plain", "copy", "late", "far"]),
)
def test_windows_in_lock_step_are_single_fits(seed, method, window, kind):
    data = monthly(100, seed)
    if kind == "copy":  # only some of the windows hold two equal series
        data["e"] = data["e"].where(np.arange(100) < 33, data["c"])
    data["c"] += 1e6 * (kind == "far")
    data.iloc[: 33 * (kind == "late"), 2] = np.nan
    made = model_of(data).rolling_forecast(9, method, window=window).forecasts.iloc[:, 0]
    for stop in (91, 95, 99):
        alone = model_of(data[0 if window == "expanding" else stop - 60 : stop]).fit(method)
        assert made.iloc[stop - 91] == pytest.approx(alone.forecast().iloc[0], rel=1e-8)


def test_the_table(race):
    summary = race.summary()
    ratio, pvalue = (race.table(m).loc[("one", 1), "fhtd-plus"] for m in ("rmse_ratio", "pvalue"))
    assert 0.01 < pvalue < 0.05
    ratio = f"{ratio:.3f}"
    assert f"{ratio}**†" in summary.as_text()
    assert f"{ratio}**†" in summary.as_html()
    assert f"{ratio}**†" in summary.as_csv()
    assert ratio + r"\rlap{$^{**\dagger}$}" in summary.as_latex()
    assert r"two\_\%" in summary.as_latex()
    test = race["one", 3].diebold_mariano("on", loss="squared", fixed_smoothing=True)
    assert race.table("pvalue").loc[("one", 3), "on"] == test.pvalue
    assert str(pickle.loads(pickle.dumps(race)).summary()) == str(summary)
    assert len(race.plot().axes) == 2


def test_without_arch_the_table_says_so(race, monkeypatch):
    monkeypatch.setitem(sys.modules, "arch.bootstrap", None)
    assert "not marked. This needs arch" in " ".join(race.summary().notes)


def test_an_estimator_is_fitted_to_the_change_on_the_candidates(data, race):
    window = model_of(data[39:-3], horizon=3, keep=list("abce")).fit(d=0)
    assert race["one", 3].forecasts["ols"].iloc[-1] == pytest.approx(window.forecast().iloc[-1])
    assert not hasattr(FIELD["ols"], "coef_")
    assert np.isnan(race.table("coverage")["ols"]).all()


@pytest.mark.parametrize(
    ("formula", "options"),
    [
        ("y ~ x", {}),
        ("y ~ center(x)", {"difference": "auto", "delays": {"x": 1}}),
        ("diff(y) ~ 1 | L(y, 1) + L(x, 1)", {}),
        ("np.log(y) ~ L(I(y - x), 1)", {"missing": "fill"}),
    ],
)
def test_an_iterated_forecast_is_a_windows_own(formula, options):
    data = cointegrated()
    model = ARXSelect.from_formula(formula, data, 1, 1, horizon=4, **options)
    study = model.rolling_forecast(2, {"fhtd": {"iterated": True}}, window=90)
    known = data[-94:-4].assign(x=data["x"][: -5 if "delays" in options else -4])
    alone = ARXSelect.from_formula(formula, known, 1, 1, **options).fit().get_forecast(4, "auto")
    assert_allclose(study.conf_int().iloc[-1], np.asarray(alone.conf_int())[-1])


def test_stride_and_between(data, race, study):
    thin = model_of(data).rolling_forecast(40, "fhtd-plus", stride=7)
    assert_allclose(thin.forecasts["fhtd-plus"], study.forecasts["fhtd-plus"][::7])
    assert thin.between("2018").actual.index[0] == pd.Timestamp("2018-06")
    part = race.between("2018", "2018:6")["one", 1]
    assert part.forecasts.equals(study.forecasts.loc["2018-01":"2018-06"])
    assert part.selected("ar-aic").equals(study.selected("ar-aic").loc["2018-01":"2018-06"])
    with pytest.raises(ValueError, match="leave no target"):
        study.between("2030")


def test_outside_forecasts_are_matched_by_period(data, race, study):
    own = data["y"].shift().to_period("M")[::-1]
    longer = study.add("mine", own)
    assert_allclose(longer.errors["mine"], data["y"].diff()[-40:])
    assert "mine" in str(longer.summary())
    assert "mine" not in study.forecasts
    assert "mine" in race.add("mine", dict.fromkeys(race, own)).table()
    for forecasts, message in [
        (own.drop(pd.Period("2018-03")), "lack 2018-03-01"),
        (data["y"].resample("D").ffill(), "two values for the period"),
        (own.reset_index(drop=True), "kinds of index"),
    ]:
        with pytest.raises(ValueError, match=message):
            study.add("mine", forecasts)
    with pytest.raises(ValueError, match="taken"):
        study.add("ar-aic", own)


def test_a_few_targets_that_make_the_loss_are_named(data, study):
    data.loc["2019-06":, "y"] += 100
    assert "2019-06-01" in " ".join(horse_race(model_of(data), 40, "ar-aic").summary().notes)
    assert "between()" in str(model_of(data).rolling_forecast(40, "ar-aic").summary())
    assert "between()" not in str(study.summary())


def test_the_model_confidence_set(study):
    inside = study.add("twin", study.forecasts["fhtd-plus"]).model_confidence_set()
    assert {"fhtd-plus", "twin"} <= set(inside)
    assert "ar-aic" not in inside
    assert inside.pvalues["ar-aic"] < 0.01


@pytest.mark.parametrize("horizon", [1, 6, 12])
def test_fixed_smoothing_holds_its_size(horizon):
    assert 0.03 < np.mean([rejections(seed, horizon)[1] for seed in range(1500)]) < 0.07


def test_interval_score_and_calibration(study):
    lower, upper = study.conf_int("ar-aic", 0.5).T.to_numpy()
    missed = (lower - study.actual).clip(0) + (study.actual - upper).clip(0)
    assert study.interval_score(0.5)["ar-aic"] == pytest.approx(np.mean(upper - lower + 4 * missed))
    line = study.plot_calibration().axes[0].lines[1]
    assert line.get_ydata()[4] == pytest.approx(100 * np.mean(missed == 0))


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (lambda m: ([m, m], 9, "fhtd"), {}, "same target"),
        (lambda m: ("y ~ x", 9, "fhtd"), {}, "must be an ARXSelect"),
        (lambda m: (m, 9, "fhtd"), {"horizons": [1, 1]}, "each once"),
        (lambda m: (m, 9, "fhtd"), {"horizons": [1, 200]}, "y at horizon 200"),
        (lambda m: (m, 9, {"ols": LinearRegression}), {}, "not its class"),
        (lambda m: (m, 9, "fhtd"), {"strid": 2}, "Unknown option 'strid'"),
    ],
)
def test_mistakes(data, arguments, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        horse_race(*arguments(model_of(data)), **options)


def test_one_wild_entrant_leaves_the_others_distinct(data):
    study = model_of(data).rolling_forecast(40, ["ar-aic", "fhtd-plus"])
    assert study.add("wild", study.actual * 1e6).model_confidence_set() == ["fhtd-plus"]


def test_a_forest_alone_is_an_entrant(data):
    from sklearn.ensemble import RandomForestRegressor

    study = model_of(data).rolling_forecast(2, RandomForestRegressor(3, random_state=0))
    assert list(study.forecasts) == ["RandomForestRegressor"]


def test_a_race_says_what_it_keeps_and_what_it_ignores(data):
    data.iloc[200, 0] += 90
    assert "2016-09-01" in horse_race(model_of(data), 12, "ar-aic").summary().notes[-1]
    assert "outlier" not in str(horse_race(model_of(data, outliers="drop"), 12, "ar-aic").summary())
    with pytest.warns(UserWarning, match="horizon=3, which the race ignores"):
        horse_race(model_of(data, horizon=3), 5, "ar-aic")


def test_a_studys_summary_shows_the_races_test(data):
    race = horse_race(model_of(data), 40, ["ar-aic", "fhtd"], horizons=4)
    shown = race["y", 4].summary().tables[-1].as_csv().strip().rpartition(",")[2]
    assert shown == f"{race.table('pvalue').iloc[0, 1]:.3f}"


@pytest.fixture(scope="module")
def finished():
    return horse_race(models(), 30, FIELD, horizons=[1, 2])


def test_a_summary_takes_a_metric_and_a_benchmark(finished):
    summary = finished.summary(metric="mean_abs_error", benchmark="fhtd-plus")
    header, first, *_ = summary.tables[0].data
    sizes = finished["one", 1].errors.abs().mean()
    test = finished["one", 1].diebold_mariano("ar-aic", "fhtd-plus", fixed_smoothing=True)
    assert header[2:] == ["fhtd-plus", "ar-aic", "on", "ols"]
    assert first[2] == f"{sizes['fhtd-plus']:.4f}"
    stars = "*" * sum(test.pvalue < level for level in (0.1, 0.05, 0.01))
    assert first[3] == f"{sizes['ar-aic'] / sizes['fhtd-plus']:.3f}{stars}"
    assert "against fhtd-plus, on absolute errors" in " ".join(summary.notes)
    assert "A cell is the coverage" in finished.summary(metric="coverage").notes[0]


def test_mistakes_point_to_what_was_meant(finished):
    with pytest.raises(ValueError, match="Did you mean 'mean_abs_error'"):
        finished.table("mae")
    with pytest.raises(ValueError, match="benchmark 'ar'"):
        finished.summary(benchmark="ar")
    with pytest.raises(ValueError, match="methods='fhtd'"):
        models()["one"].rolling_forecast(4, method="fhtd")
    with pytest.raises(ValueError, match="label"):
        finished.summary().as_latex(label=r"}\input{x")


def test_latex_can_be_a_complete_table(finished, tmp_path):
    table = finished.summary().as_latex(caption="100% of R&D", label="tab:race_1")
    assert table.startswith(r"\begin{table}")
    assert "\\caption{100\\% of R\\&D}\n\\label{tab:race_1}" in table
    if shutil.which("pdflatex"):
        opening = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        (tmp_path / "race.tex").write_text(f"{opening}\n{table}\n\\end{{document}}")
        subprocess.run(["pdflatex", "-halt-on-error", "race.tex"], cwd=tmp_path, check=True)


def test_a_method_has_one_colour_in_every_plot(finished):
    def colours(legend):
        pairs = zip(legend.get_texts(), legend.legend_handles, strict=True)
        return {text.get_text(): line.get_color() for text, line in pairs}

    study = finished["one", 1]
    every = colours(study.plot().axes[1].get_legend())
    assert len(set(every.values())) == 5
    for legend in (study.plot_calibration().axes[0].get_legend(), finished.plot().legends[0]):
        assert colours(legend).items() <= every.items()
    assert study.plot_selection("on").axes[0].lines[0].get_color() == every["on"]
