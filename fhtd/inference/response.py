"""An impulse response, with its table and plot."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from fhtd import _checks
from fhtd.display.cells import decimal, number
from fhtd.display.figures import Size, panel, short
from fhtd.display.notes import listed
from fhtd.display.showing import ShowsSummary
from fhtd.formula.syntax import Name
from fhtd.selection.design import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary


class ResponseDesign(NamedTuple):
    """What was projected on what, and how. ``persistent`` is said of the shock's series."""

    target: Name
    name: Name
    before: list[Name]
    instruments: list[Name]
    cumulative: bool | str = False
    cov_type: str = "HC3"
    persistent: bool = False

    @property
    def title(self) -> str:
        target, name = short(self.target), short(self.name)
        if self.cumulative == "both":
            return f"Sum of {target} for each unit of the sum of {name}"
        response = "Cumulative response" if self.cumulative else "Response"
        return f"{response} of {target} to a unit rise in {name}"

    @property
    def assumption(self) -> str:
        before = ", ".join(map(str, self.before))
        given = f" and the current values of {before}" if before else ""
        if self.instruments:
            return (
                f"Identifying assumption: given the past{given}, "
                f"{', '.join(map(str, self.instruments))} is unrelated to every shock but that to "
                f"{self.name}, in this period and in all others."
            )
        fixed = f"{before} cannot respond to it within the period, and " if before else ""
        return (
            f"Identifying assumption: given the past{given}, the move in {self.name} is unrelated "
            f"to every other shock to {self.target}. So {fixed}{self.name} does not respond to "
            f"{'any other' if before else 'any'} series within the period. Otherwise this is a "
            "change in the forecast, not a causal effect."
        )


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
        design: ResponseDesign,
        *,
        controls: list[str],
        t_ratios: Floats | None = None,
    ) -> None:
        self._mean, self._se, self._df, self._nobs, self._strength = estimates.T
        self._design = design
        self._t_ratios = t_ratios
        self.controls = controls

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_design": self._design._asdict()}

    def __setstate__(self, saved: dict[str, Any]) -> None:
        if "_design" not in saved:  # format 2
            design = {key: saved.pop(f"_{key}") for key in ("target", "name", "before")}
            saved.update(_design={**design, "instruments": []}, _t_ratios=None)
            saved["_strength"] = np.full(len(saved["_mean"]), np.nan)
        vars(self).update(saved, _design=ResponseDesign(**saved["_design"]))

    @property
    def first_stage_f(self) -> pd.Series:
        """The robust F statistic of the instruments, by horizon. NaN without a first stage."""
        index = pd.RangeIndex(len(self._mean), name="horizon")
        return pd.Series(self._strength, index, name="first_stage_f", copy=True)

    def _notes(self) -> list[str]:
        design = self._design
        notes = [design.assumption]
        if design.cumulative == "both":
            notes.append(
                f"Each figure is a multiplier: the sum of {design.target} up to that horizon, for "
                f"each unit of the sum of {design.name}."
            )
        elif design.cumulative:
            notes.append(f"Each figure is the response of the sum of {design.target} up to then.")
        bands = "The bands hold for each horizon by itself."
        if self._t_ratios is not None:
            bands += (
                f" {design.name} is persistent, so they come from a bootstrap, and may be uneven."
            )
        elif design.persistent:
            bands += f" {design.name} is persistent, so at long horizons they may be too narrow."
        controls = listed("Controls beside the lags of both", self.controls)
        return [*notes, bands, *(note.whole for note in controls)]

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """The response to a rise of one unit, with pointwise ``1 - alpha`` bands.

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.

        Returns
        -------
        pandas.DataFrame
            ``mean``, ``mean_se``, ``mean_ci_lower`` and ``mean_ci_upper`` by horizon, from 0.
        """
        from scipy.special import stdtrit

        levels = np.array([1, 0]) + np.array([-0.5, 0.5]) * _checks.proportion(alpha, "alpha")
        if self._t_ratios is None:
            high, low = stdtrit(self._df, levels[:, None])
        else:
            high, low = np.quantile(self._t_ratios, levels, axis=1, method="weibull")
        bands = {
            "mean_ci_lower": self._mean - high * self._se,
            "mean_ci_upper": self._mean - low * self._se,
        }
        index = pd.RangeIndex(len(self._mean), name="horizon")
        return pd.DataFrame({"mean": self._mean, "mean_se": self._se, **bands}, index, copy=True)

    def summary(self, alpha: float = 0.05, title: str | None = None) -> Summary:
        """The response by horizon, the identifying assumption and the controls.

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.
        title : str, optional
            The heading of the table.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            Print it, or call ``as_html``, ``as_latex`` or ``as_csv``.
        """
        from fhtd.display.tables import Report, Table, facts

        header = facts(
            title or "Local Projections",
            [("Response of", self._design.target), ("To a unit rise in", self._design.name)],
            [("Controls", len(self.controls)), ("Covariance Type", self._design.cov_type)],
        )
        rows = [
            [horizon, *map(number, figures), int(self._nobs[horizon])]
            for horizon, *figures in self.summary_frame(alpha).itertuples()
        ]
        headers = ["h", "response", "std err", f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]", "rows"]
        if not np.isnan(self._strength).all():
            headers.append("first-stage F")
            for row, strength in zip(rows, self._strength, strict=True):
                row.append(decimal(strength, 1))
        return Report([header, Table(rows, headers)], self._notes())

    def plot(
        self,
        alpha: float = 0.05,
        fig: Figure | None = None,
        figsize: Size | None = None,
        *,
        ax: Any = None,
    ) -> Figure:
        """The response by horizon, in its ``1 - alpha`` band.

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.
        fig : matplotlib.figure.Figure, optional
            The figure to draw on. By default a new one.
        figsize : tuple of float, optional
            The width and height of a new figure, in inches.
        ax : matplotlib.axes.Axes, optional
            The axes to draw on, in place of ``fig``.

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
        axes.set_title(self._design.title)
        axes.set_xlabel("periods after the rise")
        axes.legend()
        return fig
