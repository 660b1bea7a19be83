"""A job: data, a formula, options and a method, with the public calls that can be made of them."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

import fhtd

SEASONS = {"Y": None, "Q": 4, "M": 12, "W": 52, "D": 7, "B": 5, "h": 24, "S": 6, "O": 6}
FORMS = ("periods", "first days", "last days", "dates with no freq")
FROM_PATHS_ONLY = {"auto", "pooled"}  # the methods that fit() refuses


def in_form(frame, form):
    """A frame that is indexed by periods, with another kind of index. Business days stay dates."""
    index = frame.index
    if form == "numbers":
        return frame.reset_index(drop=True)
    if isinstance(index, pd.PeriodIndex) and form != "periods":
        if index.freqstr.startswith("W") or (form == "last days" and index.freqstr != "h"):
            index = index.to_timestamp(how="end").normalize()
        else:
            index = index.to_timestamp()
    if form == "dates with no freq":
        index = pd.DatetimeIndex(index.to_numpy())
    return frame.set_axis(index)


def last_days(index):
    """The day on which each period ends."""
    return index.to_timestamp(how="end").normalize() if isinstance(index, pd.PeriodIndex) else index


def up_to(frame, lengths):
    """A frame in which each column has only so many rows."""
    cut = frame.where(np.arange(len(frame))[:, None] < [lengths[name] for name in frame])
    return cut.iloc[: max(lengths[name] for name in frame)]


@dataclass(frozen=True, eq=False)
class Job:
    """What a user has and asks for.

    Attributes
    ----------
    slow, fast
        The series of the target's frequency and the faster ones, well past what is published.
    length
        How many periods of the target y are published.
    delays
        How many of its own periods each series ends before the end of the target's last.
    traits
        Words for what was planted in the data, such as "season" or "hole in x".
    """

    number: int
    frequency: str
    faster: str | None
    form: str
    slow: pd.DataFrame
    fast: pd.DataFrame | None
    length: int
    delays: dict
    traits: frozenset
    target: str
    candidates: tuple
    fixed: tuple
    options: dict
    method: str
    steps: int
    holidays: str = "blank"

    def __str__(self):
        faster = f" over {self.faster} (holidays {self.holidays})" if self.faster else ""
        options = "".join(f", {name}={value!r}" for name, value in self.options.items())
        return (
            f"job {self.number}: {self.length} periods of {self.frequency}{faster}, indexed by "
            f"{self.form}, from {self.slow.index[0]}\n"
            f"  traits: {', '.join(sorted(self.traits)) or 'none'}; delays: {self.delays}\n"
            f"  fhtd.forecast({self.formula!r}, draw({self.number}).data, {self.steps}, "
            f"method={self.method!r}{options})"
        )

    def but(self, **changes):
        return replace(self, **changes)

    def with_options(self, **options):
        return self.but(options={**self.options, **options})

    def without(self, *names):
        return self.but(options={k: v for k, v in self.options.items() if k not in names})

    def earlier(self, periods):
        """The job as it stood so many periods ago, with the same ragged edge."""
        return self.but(length=self.length - periods)

    def changed(self, name, function, rows=slice(None)):
        """The job with a function applied to some rows of one variable."""
        side = "slow" if name in self.slow else "fast"
        frame = getattr(self, side).copy()
        values = frame[name].to_numpy(copy=True)
        values[rows] = function(values[rows])
        return self.but(**{side: frame.assign(**{name: values})})

    @property
    def formula(self):
        fixed = f" | {' + '.join(self.fixed)}" if self.fixed else ""
        return f"{self.target} ~ {' + '.join(self.candidates) or 1}{fixed}"

    @property
    def variables(self):
        return list(self.delays)

    @property
    def faster_variables(self):
        return [] if self.fast is None else list(self.fast)

    @property
    def has_equation(self):
        return self.method not in FROM_PATHS_ONLY

    @property
    def has_rival_terms(self):
        """Whether two terms span each other or the constant, so that the first written wins."""
        pairs = [{"x", "center(x)"}, {"L(x, 4)", "center(x)"}, {"w", "L(I(y - w), 1)"}]
        pairs += [{"I(x > 0)", "C(g)"}] if self.options.get("trend") == "n" else []
        return any(pair <= set(self.candidates) for pair in pairs)

    @property
    def scale(self):
        """The size of a usual change in the target, against which differences are judged."""
        y = self.slow["y"].iloc[: self.length]
        return (np.log(y) if "log" in self.target else y).diff().abs().median()

    def option(self, name):
        """An option's value, which data as published may imply."""
        implied = {"missing": "fill", "outliers": "drop", "delays": "auto", "difference": "auto"}
        return self.options.get(name, implied.get(name) if self.options["as_published"] else None)

    def published(self, name):
        """How many rows of a variable are out."""
        if name in self.slow:
            return self.length - self.delays[name]
        end = last_days(self.slow.index)[self.length - 1]
        return int((last_days(self.fast.index) <= end).sum()) - self.delays[name]

    def date(self, row):
        """A period of the target, as an option names it."""
        label = self.slow.index[row]
        if self.frequency in ("W", "B", "S"):
            return f"{last_days(self.slow.index)[row]:%Y-%m-%d}"
        return str(label)

    @property
    def frames(self):
        """What is published, indexed by periods."""
        lengths = {name: self.published(name) for name in self.variables}
        return [up_to(frame, lengths) for frame in (self.slow, self.fast) if frame is not None]

    @property
    def data(self):
        """What is published, as the user holds it: one frame, or a list of two."""
        frames = [in_form(frame, self.form) for frame in self.frames]
        if self.fast is None:
            return frames[0]
        if self.faster == "B" and self.holidays == "absent":
            frames[1] = frames[1].dropna(how="all")
        return frames

    @property
    def sparse_frame(self):
        """Monthly data, with each slower value in the last month of its period."""
        slow, fast = self.frames
        whole = pd.concat([slow.set_axis(slow.index.asfreq("M", "end")), fast], axis=1)
        return in_form(whole.reindex(pd.period_range(fast.index[0], whole.index.max())), self.form)

    def path(self, data=None):
        data = self.data if data is None else data
        return fhtd.forecast(self.formula, data, self.steps, method=self.method, **self.options)

    def model(self, **options):
        return fhtd.ARXSelect.from_formula(self.formula, self.data, **{**self.options, **options})

    def fit(self, **options):
        return self.model(**options).fit(self.method)

    def study(self, size, **design):
        """The last targets, each forecast from ``steps`` periods before it."""
        design = {"window": "expanding", **design}
        return self.model(horizon=self.steps).rolling_forecast(size, self.method, **design)
