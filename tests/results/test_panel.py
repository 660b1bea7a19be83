"""A panel is the single forecasts of its columns, whatever state they are in."""

import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal, assert_series_equal

import fhtd
from fhtd.forecasters import pooling
from tests.forecasters.test_pooled import walks
from tests.test_parallel import backend, cluster  # noqa: F401 - fixtures


def ragged():
    data = walks(60, 7, root=0.4)
    data["x1"] *= np.resize([1.3, 0.8, 1.0, 0.9], 60) * np.exp(0.03 * np.arange(60))
    data.iloc[:25, 2] = data.iloc[-1:, 3] = data.iloc[-15:, 0] = data.iloc[[20, 58], 4] = np.nan
    data.iloc[:-5, 5] = np.nan
    return data.assign(x6=7.0).rename(columns={"x4": "S&P 'all' `500`"})


def shops():
    """Two are closed at weekends, and one of those has ended."""
    data = walks(120, 3, frequency="D").to_timestamp()
    data.loc[data.index.day_of_week > 4, ["x0", "x1"]] = np.nan
    data.iloc[-6:, 1] = np.nan
    return data


def assert_is_its_single_calls(panel, data, steps, **options):
    for name, path in panel.items():
        single = fhtd.forecast(f"Q({str(name)!r}) ~ .", data, steps, **options)
        frame = single.summary_frame(0.2)
        assert_frame_equal(path.summary_frame(0.2), frame, rtol=1e-9, check_freq=False)
        assert_frame_equal(path.contributions(), single.contributions(), check_freq=False)
        assert path.notes == single.notes
        assert list(panel.mean[name].dropna().index) == list(frame.index)
        np.testing.assert_allclose(panel.mean[name].dropna(), frame["mean"], rtol=1e-9)
        np.testing.assert_allclose(panel.summary_frame(0.2).loc[name], frame, rtol=1e-9)


@pytest.mark.parametrize(
    ("data", "steps", "options"),
    [
        (ragged(), 5, {}),
        (ragged(), "2005Q3", {"intervals": "normal", "exclude": "1999Q1", "lags": 3, "order": 2}),
        (ragged(), 2, {"delays": None}),
        (ragged().iloc[:, :4], 2, {"delays": 1}),
        (walks(40, 3), 2, {"breaks": "1995Q1"}),
        (walks(12, 9).reset_index(drop=True).set_axis(range(9), axis=1), 9, {}),
        (walks(30, 1).iloc[::-1], 2, {"as_published": False}),
        (shops(), 8, {}),
    ],
    ids=["ragged", "options", "no delays", "delays", "breaks", "numbered", "alone", "closed"],
)
def test_a_panel_is_its_single_calls(data, steps, options):
    panel = fhtd.forecast_panel(data, steps, **options)
    assert list(panel) == list(data)
    assert_is_its_single_calls(panel, data, steps, method="pooled", **options)


def test_one_fit_serves_every_path(monkeypatch):
    fits = []
    monkeypatch.setattr(pooling, "fit", lambda *a, fit=pooling.fit: fits.append(1) or fit(*a))
    assert len(dict(fhtd.forecast_panel(ragged(), "2005Q3"))) == 7
    assert len(fits) == 1


def test_a_constant_stays_where_it_is():
    path = fhtd.forecast_panel(ragged(), 2)["x6"]
    assert path.conf_int().eq(7).all(axis=None)
    assert path.simulate(3).eq(7).all(axis=None)
    assert any("never changed" in note for note in path.notes)


@pytest.mark.parametrize("method", ["pooled", "ar-aic"])
def test_a_series_that_cannot_be_forecast_is_named_and_stops_no_other(method):
    data = walks(40, 2).assign(empty=np.nan, tiny=np.nan, words="a", huge=np.inf)
    data.iloc[-2:, 3] = [1.0, 2.0]
    with pytest.warns(UserWarning, match="Left out") as caught:
        panel = fhtd.forecast_panel(data, 2, method=method)
    assert list(panel) == list(panel.mean) == ["x0", "x1"]
    for text in (str(caught[-1].message), " ".join(str(panel.summary()).split())):
        assert all(f"'{name}'" in text for name in data.columns[2:])
        assert all(cause in text for cause in ("Too few rows", "holds text", "is inf"))
    assert "tiny" not in panel
    with pytest.raises(KeyError, match="tiny could not be forecast"):
        panel["tiny"]


def test_mistakes_are_errors():
    data = walks()
    with pytest.raises(ValueError, match="In targets: Unknown column 'x9'"):
        fhtd.forecast_panel(data, 2, ["x1", "x9"])
    with pytest.raises(ValueError, match="steps must be at least 1"):
        fhtd.forecast_panel(data, 0)
    with pytest.raises(ValueError, match="cannot use keep"):
        fhtd.forecast_panel(data, 2, keep="x1")
    with pytest.raises(ValueError, match="n_jobs cannot be 0"):
        fhtd.forecast_panel(data, 2, n_jobs=0)
    with pytest.raises(TypeError, match="Did you mean 'exclude'"):
        fhtd.forecast_panel(data, 2, exclud="2000")


def test_the_other_columns_help_the_targets():
    data = walks()
    some = fhtd.forecast_panel(data, 2, ["x3", "x1"]).mean
    assert_frame_equal(some, fhtd.forecast_panel(data, 2).mean[["x3", "x1"]])


def test_any_other_method_on_workers_with_a_bar(capsys):
    data, options = walks(50, 3), {"method": "fhtd", "lags": 2, "c": 1.0}
    with joblib.parallel_config("threading"):
        panel = fhtd.forecast_panel(data, 2, n_jobs=2, progress=True, **options)
    assert "3/3" in capsys.readouterr().err
    assert_is_its_single_calls(panel, data, 2, **options)


def test_workers_give_the_serial_panel(backend):  # noqa: F811
    data = ragged().iloc[:, 1:4]
    for method in ("pooled", "ar-aic"):
        with joblib.parallel_config(backend):
            shared = fhtd.forecast_panel(data, 2, method=method, n_jobs=2)
        serial = fhtd.forecast_panel(data, 2, method=method)
        assert_frame_equal(shared.summary_frame(), serial.summary_frame())


def test_an_option_may_name_a_series_that_is_also_a_target():
    data, options = walks(50, 3), {"method": "ols", "lags": 1}
    panel = fhtd.forecast_panel(data, 1, delays={"x0": 2}, **options)
    for name, delays in [("x0", None), ("x1", {"x0": 2})]:
        single = fhtd.forecast(f"{name} ~ .", data, 1, delays=delays, **options)
        assert_series_equal(panel[name].mean, single.mean)


@pytest.mark.parametrize("method", ["pooled", "random-walk"])
def test_a_pickle_is_the_panel(method):
    panel = fhtd.forecast_panel(ragged().iloc[:, 1:4], 3, method=method)
    copy = pickle.loads(pickle.dumps(panel))
    assert_frame_equal(copy.summary_frame(), panel.summary_frame())
    assert_frame_equal(copy["x1"].simulate(4), panel["x1"].simulate(4))
    assert str(copy) == str(panel)


def test_the_form_of_the_data_does_not_matter():
    pl = pytest.importorskip("polars")
    data = walks(40, 3).to_timestamp()
    before, mean = data.copy(), fhtd.forecast_panel(data, 2).mean
    columns = {"date": list(data.index.date), **{name: data[name].to_numpy() for name in data}}
    for form in (pl.DataFrame(columns), [data[["x2"]], data[["x0", "x1"]]]):
        np.testing.assert_allclose(fhtd.forecast_panel(form, 2).mean[list(data)], mean)
    assert_frame_equal(data, before)


def test_a_quarterly_column_among_months_is_named():
    data = walks(120, 3, frequency="M")
    data.loc[data.index.month % 3 > 0, "x0"] = np.nan
    with pytest.warns(UserWarning, match="Left out 'x0'.*the target's frequency"):
        assert list(fhtd.forecast_panel(data, 2)) == ["x1", "x2"]


def test_the_sheet_has_a_fan_for_each_target():
    from matplotlib.figure import Figure

    data = ragged()
    panel = fhtd.forecast_panel(data, 3)
    assert len(panel.plot(fig=Figure()).axes) == 7
    (axes,) = panel.plot("x0", history=5, fig=Figure()).axes
    past, ahead = (line.get_ydata() for line in axes.lines)
    np.testing.assert_array_equal(past, data["x0"].dropna().iloc[-5:])
    np.testing.assert_array_equal(ahead[1:], panel.mean["x0"].dropna())
    assert isinstance(panel.mean.index, pd.PeriodIndex)


def test_the_summary_and_the_sheet_name_quarters_as_quarters():
    from matplotlib.figure import Figure

    data = walks(40, 2).set_axis(pd.date_range("2000", periods=40, freq="QS"))
    panel = fhtd.forecast_panel(data, 1)
    assert str(panel.summary()).count(" 2009Q4 ") == 2
    (axes,) = panel.plot("x0", fig=Figure()).axes
    ticks = [label.get_text() for label in axes.get_xticklabels()]
    assert ticks == ["2007Q1", "2008Q1", "2009Q1", "2010Q1"]


@pytest.mark.parametrize("method", ["pooled", "ar-aic"])
def test_the_summary_names_the_series_that_go_negative_and_never_were(method):
    data = walks(60, 4)
    assert "below zero" not in str(fhtd.forecast_panel(data, 8, method=method).summary())
    data["x0"] -= 5 * np.arange(60)
    data["x0"] -= data["x0"].min()
    data["x1"] = np.random.default_rng(0).exponential(size=60)
    data["x2"] = data["x1"].to_numpy()[::-1] - 0.5
    text = " ".join(str(fhtd.forecast_panel(data, 8, method=method).summary()).split())
    assert "forecasts go below zero for these, which have never been negative: x0." in text
    assert "intervals go below zero for these, which have never been negative: x1." in text


@pytest.mark.filterwarnings("error")
def test_series_that_end_at_different_dates_are_no_scenario():
    data = walks(60, 3)
    data.iloc[-6:, 0] = np.nan
    for options in ({}, {"breaks": "1995Q1"}, {"method": "ar-aic"}):
        assert len(fhtd.forecast_panel(data, 2, **options)) == 3
    notes = fhtd.forecast("x0 ~ .", data, 2, method="pooled").notes
    assert any("reads no value after the target's last" in note for note in notes)
    with pytest.warns(UserWarning, match="several periods past"):
        fhtd.forecast("x0 ~ .", data, 2, method="ar-aic")


@pytest.mark.filterwarnings("ignore:Left out")
@pytest.mark.parametrize(
    ("options", "targets"),
    [({}, "x0 x1"), ({"delays": {"qx0": 1}}, "x0 x1"), ({"method": "ols", "lags": 1}, "qx0 x0 x1")],
    ids=["pooled", "named", "ols"],
)
def test_two_frequencies_may_come_as_two_frames_or_one(options, targets):
    months = walks(120, 2, frequency="M").to_timestamp()
    quarters = walks(40, 1, seed=1).add_prefix("q").to_timestamp()
    forms = [quarters, months], pd.concat([quarters, months], axis=1, sort=True)
    apart, sparse = (fhtd.forecast_panel(form, 2, **options) for form in forms)
    assert list(apart) == targets.split()
    assert_frame_equal(apart.summary_frame(), sparse.summary_frame())
    alone = fhtd.forecast_panel(months, 2, **{k: options[k] for k in options.keys() - {"delays"}})
    np.testing.assert_allclose(apart["x0"].mean, alone["x0"].mean)
    assert "these are slower: qx0." in str(pickle.loads(pickle.dumps(sparse)).summary())


def test_weekdays_may_come_in_a_frame_of_their_own():
    data = shops()[["x0", "x2"]]
    apart = fhtd.forecast_panel([data[["x0"]].dropna(), data[["x2"]]], 8)
    assert_frame_equal(apart.summary_frame(), fhtd.forecast_panel(data, 8).summary_frame())
