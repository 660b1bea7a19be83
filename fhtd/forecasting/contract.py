"""What a forecaster is asked, and what it must give."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol

from fhtd.display.notes import Note
from fhtd.estimation.covariance import Covariance
from fhtd.estimation.fitted import FittedModel
from fhtd.methods.records import MethodOptions
from fhtd.selection.design import Floats, Ints
from fhtd.terms.prepared import Prepared

if TYPE_CHECKING:
    from fhtd.forecasting.forecast import Member
    from fhtd.forecasting.windows import Cell, Windows


class UnusableOptionError(ValueError):
    """A method cannot obey an option, whatever the data. It stops a whole panel."""


class Errors(NamedTuple):
    """Each horizon's quantiles at ``adaptive.SCORES``, and their correlations on demand."""

    quantiles: Floats
    correlation: Callable[[], Floats]


class Component(Protocol):
    """An estimated model of the adjusted target. It is a frozen dataclass, saved by its fields.

    ``values`` holds every series of the data set, through the last horizon, with the target
    adjusted. They may differ from those that it was estimated on, as they do for news.
    """

    @property
    def name(self) -> str:
        """What the summary calls it."""

    @property
    def fits(self) -> Sequence[FittedModel]:
        """Its regressions, at most one a horizon."""

    def means(self, values: Floats, horizons: Ints) -> Floats:
        """The forecast at each horizon."""

    def errors(self, values: Floats, horizons: Ints, kind: str) -> Errors:
        """The distribution of the errors, for a kind of intervals."""

    def parts(self, values: Floats, horizons: Ints) -> tuple[Floats, Floats]:
        """Each forecast less the last value: horizon by series, and the usual change.

        A predictor's part depends on its own values alone, and a change in those moves the
        forecast by as much as it moves the part.
        """

    def about_bands(self, kind: str) -> str:
        """A sentence on where its intervals come from."""


@dataclass(frozen=True, eq=False)
class Request:
    """A model, and the horizons to forecast. What is done at one must not depend on the others.

    Attributes
    ----------
    earlier, shift
        In a study that does not select at this origin: the members from the last origin at which
        it did, and how many periods later this window begins.
    shared
        Where a forecaster may keep what also serves other targets of the same data.
    progress
        Whether a forecaster may show a bar. It may not where its caller has one.
    """

    model: Prepared
    horizons: tuple[int, ...]
    options: MethodOptions
    covariance: Covariance = field(default_factory=Covariance)
    n_jobs: int | None = None
    earlier: tuple[Member, ...] = ()
    shift: int = 0
    shared: dict[Any, Any] = field(default_factory=dict)
    progress: bool | None = False


class Answer(NamedTuple):
    """The members whose weighted mean is the forecast, and what the user should know of them."""

    members: Sequence[Member]
    notes: Sequence[Note] = ()


class Forecaster(NamedTuple):
    """What a file in ``fhtd/forecasters`` offers, under the name ``FORECASTER``.

    Attributes
    ----------
    batch
        A faster way to the cells that ``fit`` gives one window at a time. Its last argument asks
        for a one-step model that is run forward, which nothing else offers.
    panel
        Offered by a method whose one fit serves every series as the target. It gives what ``fit``
        would for each of some series that end with the request's target: the forecasts, series by
        horizon, and their errors' quantiles for a kind of intervals.
    """

    fit: Callable[[Request], Answer]
    batch: Callable[[Windows, MethodOptions, bool], Iterator[Cell]] | None = None
    panel: Callable[[Request, Ints, str], tuple[Floats, Floats]] | None = None
