"""Tables and plots."""

import csv
import io
import shutil
import subprocess

import matplotlib.pyplot as plt
import pytest
from matplotlib.figure import Figure
from statsmodels.iolib.summary import Summary

from tests.conftest import METHODS, model_of, monthly

NAMES = {"y": "<b>y</b>", "a": "S&P_500 $a$ 5%", "b": "=1+1", "c": r"$\bad{$"}


def words(summary):
    return " ".join(str(summary).split())


def test_summary_shows_the_selection(results):
    text = words(results.summary())
    assert isinstance(results.summary(), Summary)
    for part in [
        "Sample: 2000-04-01",
        "- 2018-12-01",
        "No. Observations: 225",
        "AR lags kept: 1 of 3",
        "Exogenous candidates: 12",
        "After HDIC: 2",
        "After Trim: 2",
        "c: 5 ",
        "d: 2 ",
        f"AR threshold: {results.selection.threshold:.4f}",
        f"a.L1 {results.params['a.L1']:.4f} {results.bse['a.L1']:.4f}",
        "Modulus Cycle length",
        "ignore the selection",
        "non-standard",
    ]:
        assert part in text
    assert "[2]" not in text


def test_notes_appear_when_they_apply(data):
    assert "Try method='fhtd-plus'" in words(model_of(data).fit().summary())
    assert "lies at max_steps (1)" in words(model_of(data).fit(max_steps=1).summary())


def test_random_walks_among_the_predictors_are_noted():
    draws = [monthly(seed=seed) for seed in range(40)]
    fits = [model_of(own.assign(a=own["a"].cumsum())).fit(c=5) for own in draws]
    assert sum("integrated (ADF test, 1%): a." in words(fit.summary()) for fit in fits) >= 38


def test_cycle_length(data):
    y = data["c"].groupby(data.index.month % 4).cumsum()
    assert " 4.00 " in words(model_of(y.to_frame(), [4]).fit().summary())


def test_the_average_shows_its_weights(data):
    results = model_of(data).fit("average")
    assert set(results.series_weights.index[:2]) == {"a", "b"}
    assert f"a {results.series_weights['a']:.3f}" in words(results.summary())


@pytest.mark.parametrize("method", METHODS)
def test_names_stay_text_in_tables(data, method):
    model = model_of(data.rename(columns=NAMES))
    results, race = model.fit(method), model.rolling_forecast(5, {"=<b>_": method, "ar-aic": {}})
    for summary in (
        results.summary(),
        results.selection_summary(),
        results.diagnostic_summary(),
        race.summary(),
    ):
        assert "<b>" not in summary.as_html() + summary._repr_html_()
        assert not any(raw in summary.as_latex() for raw in ("S&P", "P_5", "$a$", "5%", r"\bad"))
        cells = [cell for row in csv.reader(io.StringIO(summary.as_csv())) for cell in row]
        assert not any(cell.strip().startswith("=") for cell in cells)
    assert "&lt;b&gt;y" in results.summary().as_html()


def test_latex_keeps_the_titles(results):
    assert r"\multicolumn{5}{c}{Roots}" in results.summary().as_latex()


def test_latex_escapes(data):
    assert r"S\&P\_500 \$a\$ 5\%" in model_of(data.rename(columns=NAMES)).fit().summary().as_latex()


@pytest.mark.parametrize("method", ["fhtd", "average", "lasso", "ar-oga3", "random-walk"])
def test_plots_draw_with_awkward_names(data, method):
    model = model_of(data.rename(columns={**NAMES, "y": r"$\worse{$", "c": "c", "b": NAMES["c"]}))
    opened = plt.get_fignums()
    results, race = model.fit(method), model.rolling_forecast(8, {r"_$\x{$": method})
    for plot in (
        results.plot_selection,
        results.plot_roots,
        results.plot_predict,
        results.plot_diagnostics,
        race.plot,
        race.plot_selection,
    ):
        own = Figure(dpi=30)
        assert plot(fig=own) is own
        own.savefig(io.BytesIO())  # mathtext would fail here
    assert plt.get_fignums() == opened


def test_plot_predict_draws_the_forecast(results):
    figure = results.plot_predict("2018", "2019-06", exog_oos="auto")
    lines = {line.get_label(): line.get_ydata() for line in figure.axes[0].lines}
    assert list(lines["forecast"]) == list(results.forecast(6, "auto"))
    plt.close(figure)


def test_plots_stay_readable_with_many_candidates(unemployment):
    for results in (unemployment.fit(max_steps=200), unemployment.fit("average")):
        axes = results.plot_selection(Figure()).axes[0]
        assert len(axes.get_xticklabels()) + len(axes.get_yticklabels()) < 45


def test_latex_beyond_ascii(data, tmp_path):
    text = model_of(data.rename(columns={"a": "Δa ≥ é ř 中 €"})).fit().summary().as_latex()
    assert r"\ensuremath{\Delta}a \ensuremath{\geq} é \v{r}" in text
    if shutil.which("pdflatex"):
        page = rf"\documentclass{{article}}\usepackage{{booktabs}}\begin{{document}}{text}"
        (tmp_path / "t.tex").write_text(page + "\n\\end{document}", "utf-8")
        command = ["pdflatex", "-halt-on-error", "t.tex"]
        subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
