"""An impulse response, with its table and plot."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from fhtd import _checks
from fhtd.display.cells import number
from fhtd.display.figures import Size, panel, short
from fhtd.display.notes import listed
from fhtd.display.showing import ShowsSummary
from fhtd.formula.syntax import Name
from fhtd.selection.design import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class ImpulseResponse(ShowsSummary):
    """The target's response to a series. Get it from :meth:`ARXSelect.local_projections`.

    Attributes
    ----------
    controls
        The labels of the regressors beside the series' current value and its lags, the AR
        candidates, and the deterministic and fixed terms.
    """

    __module__ = "fhtd"  # pickles name the public path, which will not move

    def __init__(
        self,
        estimates: Floats,
        *,
        target: Name,
        name: Name,
        before: list[Name],
        controls: list[str],
    ) -> None:
        self._mean, self._se, self._df, self._nobs = estimates.T
        self._target, self._name, self._before, self.controls = target, name, before, controls

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The response to a rise of one unit, with pointwise ``1 - alpha`` bands.

        Returns
        -------
        pandas.DataFrame
            ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper`` by horizon, from 0.
        """
        from scipy.special import stdtrit

        margin = stdtrit(self._df, 1 - _checks.proportion(alpha, "alpha") / 2) * self._se
        bands = {"mean_ci_lower": self._mean - margin, "mean_ci_upper": self._mean + margin}
        index = pd.RangeIndex(len(margin), name="horizon")
        return pd.DataFrame({"mean": self._mean, "mean_se": self._se, **bands}, index, copy=True)

    def summary(self, alpha: float = 0.05, title: str | None = None) -> Summary:
        """The response by horizon, the identifying assumption and the controls.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_latex`` or ``as_csv``.
        """
        from fhtd.display.tables import Report, Table, facts

        header = facts(
            title or "Local Projections",
            [("Response of", self._target), ("To a unit rise in", self._name)],
            [("Controls", len(self.controls)), ("Covariance Type", "HC3")],
        )
        rows = [
            (horizon, *map(number, own), int(self._nobs[horizon]))
            for horizon, *own in self.summary_frame(alpha).itertuples()
        ]
        headers = ["h", "response", "std err", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]", "rows"]
        before = ", ".join(map(str, self._before))
        given = f" and the current values of {before}" if before else ""
        fixed = f"{before} cannot respond to it within the period, and " if before else ""
        assumption = (
            f"Identifying assumption: given the past{given}, the move in {self._name} is unrelated "
            f"to every other shock to {self._target}. So {fixed}{self._name} does not respond to "
            f"{'any other' if before else 'any'} series within the period. Otherwise this is a "
            "change in the forecast, not a causal effect."
        )
        notes = [assumption, "The bands hold for each horizon by itself."]
        notes += [note.whole for note in listed("Controls beside the lags of both", self.controls)]
        return Report([header, Table(rows, headers)], notes)

    def plot(
        self,
        alpha: float = 0.05,
        fig: Figure | None = None,
        figsize: Size | None = None,
        *,
        ax: Any = None,
    ) -> Figure:
        """The response by horizon, in its ``1 - alpha`` band.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that was drawn on.
        """
        frame = self.summary_frame(alpha)
        fig, axes = panel(fig, figsize, ax, (7, 4))
        band = frame["mean_ci_lower"], frame["mean_ci_upper"]
        label = f"{100 * (1 - alpha):g}% band"
        axes.fill_between(frame.index, *band, alpha=0.25, linewidth=0, label=label)
        axes.plot(frame.index, frame["mean"], marker=".", label="response")
        axes.axhline(0, color="0.4", linewidth=0.8)
        axes.locator_params(axis="x", integer=True)
        axes.margins(x=0)
        axes.set_title(f"Response of {short(self._target)} to a unit rise in {short(self._name)}")
        axes.set_xlabel("periods after the rise")
        axes.legend()
        return fig
