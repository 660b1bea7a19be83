"""What a path already knows of a variable, and so what a scenario must not count again."""

from __future__ import annotations

import numpy as np

from fhtd.forecasting.forecast import Forecast
from fhtd.inputs.dataset import known_length
from fhtd.selection.design import Floats, Ints
from fhtd.terms import subperiods, variables
from fhtd.terms.catalogue import lags_of, series_of


def periods_read(source: Forecast) -> Ints:
    """How many of the open periods of each series stand behind the path.

    That is what is published up to the target's last value. A later value counts only if it is of
    an unlagged fixed regressor, or if one of the path's regressions reads it.
    """
    dataset, settings = source.open_dataset, source.settings
    ends = np.minimum(settings.ends(dataset, dataset.stop), dataset.stop)
    ends[dataset.fixed] -= np.array(settings.fixed_delays or 0)
    ends[np.array(dataset.fixed, np.intp)[np.equal(settings.fixed_lags, 0)]] = len(dataset.calendar)
    for member in source.members:
        for fitted in member.component.fits:
            terms, end = fitted.equation.terms, dataset.stop + fitted.settings.horizon
            np.maximum.at(ends, series_of(terms), end - lags_of(terms))
    return ends


def _readers(source: Forecast, name: str) -> list[int]:
    return [one for one in range(source.dataset.n_series) if name in source.dataset.variables(one)]


def _up_to(source: Forecast, name: str, length: int) -> Floats:
    """A variable's first values. A holiday at their end only repeats the day before, and goes."""
    _, values, holidays = variables.variables_of(source.dataset)[name]
    length = known_length(np.where(holidays, np.nan, values)[: max(length, 0)])
    return np.where(np.arange(len(values)) < length, values, np.nan)


def _subperiods_due(source: Forecast, name: str) -> int:
    return max(subperiods.count_due(source.dataset, one) for one in _readers(source, name))


def known(source: Forecast, name: str) -> Floats:
    """A variable on its own calendar, without the last values that the path does not read."""
    dataset, periods = source.dataset, source.open_periods
    length = max(int(periods_read(source)[_readers(source, name)].max()), 0)
    if variables.is_faster(dataset, name):
        length = min(variables.length_through(dataset, name, length), _subperiods_due(source, name))
    elif periods is not None:
        length = int(periods[length]) if length < len(periods) else len(dataset.calendar)
    return _up_to(source, name, length)


def first_unpublished(source: Forecast, name: str) -> int:
    """The period after a faster variable's last value, or after the last within a stated delay."""
    dataset = source.dataset
    names = {name, *map(str, source.model.catalogue.names(_readers(source, name)))}
    if names.isdisjoint(dict(source.settings.stated_delays)):
        return known_length(variables.variables_of(dataset)[name].values)
    return known_length(_up_to(source, name, _subperiods_due(source, name)))
