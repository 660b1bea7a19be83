"""What a model's options mean to the pooled method. Each is obeyed, or refused by name."""

from __future__ import annotations

import numpy as np

from fhtd import _checks
from fhtd._spelling import named, spelt
from fhtd.forecasters import momentum
from fhtd.forecasters.pooling import Design
from fhtd.forecasting.adjustment import ANY_SEASON, SEASON_LEVEL, Adjusted
from fhtd.forecasting.contract import UnusableOptionError
from fhtd.inputs.dataset import TARGET
from fhtd.selection.design import Ints
from fhtd.terms.prepared import Prepared

_MOST_LAGS = 60


def _refusal(what: str, why: str, kind: type[ValueError] = ValueError) -> ValueError:
    return kind(
        f"Method 'pooled' cannot use {what}: {why}. Leave that out, or use "
        f"{spelt('method', 'auto')}."
    )


def refuse_what_it_cannot_obey(model: Prepared) -> None:
    settings, dataset = model.settings, model.dataset
    if dataset.faster:
        names = model.catalogue.names(sorted({*map(model.catalogue.level, dataset.faster_series)}))
        raise _refusal(_checks.listing(names), "it needs series of the target's frequency")
    # The differences that a model adds are its last predictors.
    is_differenced = any(model.catalogue.level(one) != one for one in dataset.predictors[-1:])
    in_changes = "it reads the changes of every series"
    refused = [
        (settings.ar.automatic == "aic", spelt("lags", "aic"), "it selects no lags"),
        (settings.trend != "c", spelt("trend", settings.trend), "it finds each series' drift"),
        (settings.keep, named("keep"), "it shrinks every predictor, and selects none"),
        (settings.integrated, named("integrated"), in_changes),
        (is_differenced and not settings.difference, named("difference"), in_changes),
        (not settings.causal, spelt("causal", False), "it reads nothing after the origin"),
        (settings.hold_back is not None, named("hold_back"), "each series starts when it can"),
    ]
    for is_given, what, why in refused:
        if is_given:
            raise _refusal(what, why, UnusableOptionError)


def refuse_other_fixed(adjusted: Adjusted) -> None:
    """With no equation, a regressor can act only as an effect that is taken out and put back."""
    model, layout = adjusted.given, adjusted.in_full.layout
    names = [] if layout is None else layout.deterministic.names
    used: set[int] = set()
    if layout is not None and layout.effects is not None:
        places = layout.effects.positions - len(names)
        used = set(layout.fixed[places[places >= 0], 0].tolist())
    if unused := sorted({*model.dataset.fixed} - used - {*constant_fixed(model)}):
        raise _refusal(
            f"the fixed regressor {_checks.listing(model.catalogue.names(unused))}",
            adjusted.obstacle.rstrip(".")
            or "it takes out only effects that are unlagged, and are no trend or season",
        )
    if layout is None and adjusted.obstacle and not len(model.dataset.fixed):
        raise _refusal(named("breaks"), adjusted.obstacle.rstrip("."))


def constant_fixed(model: Prepared) -> list[int]:
    """The fixed regressors that have not moved, so that nothing is known of their effects."""
    past = model.dataset.values[:, : model.dataset.stop]
    return [s for s in model.dataset.fixed if len(np.unique(past[s, ~np.isnan(past[s])])) < 2]


def split_by_gaps(model: Prepared) -> tuple[Ints, Ints]:
    """The user's series that ``missing`` lets in, and those that it drops.

    With "drop" and "fill" alike, blanks are passed over.
    """
    missing, level = model.settings.missing, model.catalogue.level
    series = np.array([TARGET, *(one for one in model.dataset.predictors if level(one) == one)])
    if missing in ("drop", "fill"):
        return series, series[:0]
    is_gappy = momentum.has_gaps(model.dataset.values[series, : model.dataset.stop])
    if is_gappy[TARGET] or (missing == "raise" and is_gappy.any()):
        names = model.catalogue.names(series[is_gappy].tolist())
        raise ValueError(
            f"These have missing values: {_checks.listing(names)}. Fill them in, or use "
            f"{spelt('missing', 'drop')} to pass over the blanks."
        )
    return series[~is_gappy], series[is_gappy]


def season_level(model: Prepared) -> float:
    return ANY_SEASON if model.settings.seasonal else SEASON_LEVEL


def _pace(model: Prepared) -> float:
    """The gains are per quarter. A year has the same, and a month or less a third of them."""
    frequency = model.dataset.calendar.frequency
    if frequency.unit == "integer":
        return 1 / 3 if (model.settings.period or 0) > 4 else 1.0
    return min(frequency.step, 3) / 3 if frequency.unit == "month" else 1 / 3


def design_of(model: Prepared, series: Ints, excluded: Ints) -> Design:
    """``lags`` are those of a series' own changes, and ``order`` those of the others'."""
    settings = model.settings
    lags = settings.ar.including(momentum.USUAL_LAGS if settings.ar.automatic else ()).lags
    signal_lags = tuple(sorted({lag for rule in settings.rules for lag in rule.lags}))
    for name, asked in (("lags", lags), ("order", signal_lags)):
        _checks.integer(len(asked), f"The number of lags in {named(name)}", 0, _MOST_LAGS)
    averaged = any(rule.automatic for rule in settings.rules)
    offers = [
        [lag in rule.lags for lag in signal_lags]
        + [bool(rule.automatic)] * (averaged * momentum.N_AVERAGES)
        for rule in settings.rules
    ]
    # The target offers what a predictor usually does, so that one fit serves every target.
    rule_of = np.append(0, settings.rule_of)[series]
    return Design(
        _pace(model),
        excluded,
        lags,
        signal_lags,
        averaged,
        np.array(offers, dtype=bool)[rule_of],
        drops_outliers=settings.outliers == "drop",
    )
