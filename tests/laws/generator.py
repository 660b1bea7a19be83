"""Drawing a whole job from one integer. To put a new feature under the laws, add it here."""

import re
import zlib

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from tests.laws.jobs import FORMS, SEASONS, Job, last_days

# Each table gives the weight with which a choice is drawn.
METHODS = {
    "auto": 10,
    "combined": 3,
    "ols": 3,
    "fhtd": 2,
    "fhtd-plus": 2,
    "ridge": 2,
    **dict.fromkeys(["average", "factors", "oga3", "ar-oga3", "ar-aic"], 1),
    **dict.fromkeys(["random-walk", "seasonal-naive"], 1),
    **dict.fromkeys(["lasso", "alasso", "ar-alasso"], 0.3),  # these are slow
}
POOLED = 0.12  # the chance that a job is one for the method pooled instead
# What that method refuses. One such job in ten keeps these, and the others can run.
NOT_POOLED = {"trend", "keep", "difference", "integrated", "L(z, 1)"}
# S is a week of six days with holidays, and O the hours from 8 to 14.
FREQUENCIES = {"Y": 2, "Q": 5, "M": 4, "W": 1, "D": 1, "B": 1, "h": 1, "S": 0.7, "O": 0.7}
FASTER = {
    "Y": {None: 4, "Q": 1, "M": 1},
    "Q": {None: 6, "M": 4, "W": 1, "D": 0.5, "B": 1},
    "M": {None: 8, "W": 1, "D": 0.5, "B": 1},
}
LENGTHS = {(12, 24): 1, (24, 50): 3, (50, 110): 4, (110, 150): 2, (150, 230): 0.5}
TARGETS = {"y": 4, "np.log(y)": 1}

# And these the chance that each is in a job. x is stationary, w a positive random walk, g a
# category, and a and b are faster. The future of z, and of the step d, is known.
CANDIDATES = {
    "x": 0.75,
    "w": 0.35,
    "L(x, 4)": 0.08,
    "diff(w)": 0.1,
    "np.log(w)": 0.08,
    "I(x > 0)": 0.08,
    "center(x)": 0.04,
    "C(g)": 0.08,
    "L(I(y - w), 1)": 0.05,
}
FASTER_CANDIDATES = {"a": 1.0, "diff(np.log(b))": 0.25, "b": 0.2}
FIXED = {"z": 0.15, "d": 0.1, "L(z, 1)": 0.04}
TRAITS = {
    "season": 0.3,
    "peak": 0.06,
    "unit root": 0.4,
    "drift": 0.25,
    "outlier": 0.12,
    "shift": 0.12,
    "hole in x": 0.15,
    "hole in y": 0.06,
    "hole in a": 0.15,
    "late x": 0.1,
    "leading zeros": 0.06,
    "stepwise w": 0.12,
    "ragged": 0.4,
}

FUTURE = 8  # periods that are drawn past the target's last
CALM = 7  # last periods in which nothing is planted, so that every origin has the same edge
SUBPERIODS = {"YQ": 4, "YM": 12, "QM": 3, "QW": 12, "QD": 89, "QB": 63, "MW": 4, "MD": 28, "MB": 20}
HOLIDAYS = [509, 704, 1123, 1224, 1225]  # as 100 times the month, plus the day


class Dice:
    """Each question has a stream of its own, so that a new one leaves the other answers alone."""

    def __init__(self, number):
        self.number = number

    def __call__(self, question):
        return np.random.default_rng([self.number, zlib.crc32(question.encode())])

    def chance(self, question, probability):
        return self(question).random() < probability

    def between(self, question, low, high):
        return int(self(question).integers(low, high))

    def one_of(self, question, weights):
        weights = weights if isinstance(weights, dict) else dict.fromkeys(weights, 1)
        shares = np.array(list(weights.values())) / sum(weights.values())
        return list(weights)[self(question).choice(len(shares), p=shares)]

    def some_of(self, chances):
        return tuple(name for name, chance in chances.items() if self.chance(name, chance))


def variables_in(*terms):
    return list(dict.fromkeys(re.findall(r"\b[a-z]\b", " ".join(terms))))


def autoregression(shocks, root):
    return lfilter([1], [1, -root], shocks)


def calendar(dice, frequency, length):
    if frequency == "B":
        return pd.bdate_range(f"2015-01-{dice.between('start', 10, 17)}", periods=length)
    if frequency == "S":
        days = pd.date_range("2015-01-05", periods=2 * length)
        days = days[days.day_of_week < 6][dice.between("start", 0, 6) :]
        holidays = range(17, length - FUTURE - 2 * CALM, 37)
        return days.delete(holidays)[:length]
    if frequency == "O":
        hours = pd.date_range("2015-01-05", periods=5 * length + 48, freq="h")
        return hours[(hours.hour >= 8) & (hours.hour < 14)][dice.between("start", 0, 6) :][:length]
    first = pd.Period("1900" if frequency == "Y" else "1960-01-04", frequency)
    return pd.period_range(first + dice.between("start", 0, 12), periods=length)


def faster_series(dice, faster, index):
    first, last = index[0].start_time, index[-1].end_time
    if faster == "B":
        dates = pd.bdate_range(first, last)
    else:
        dates = pd.period_range(first, last, freq=faster)
        dates = dates[last_days(dates) <= last]
    a = autoregression(dice("faster a").normal(size=len(dates)), 0.3)
    b = 80 * np.exp(0.01 * dice("faster b").normal(size=len(dates)).cumsum())
    fast = pd.DataFrame({"a": a, "b": b}, dates)
    if faster == "B":
        fast[np.isin(100 * dates.month + dates.day, HOLIDAYS)] = np.nan
    return fast


def slow_series(dice, index, length, season, traits, fast):
    """The target follows x, z, d and a, whether or not the formula has them."""
    size = len(index)
    time = np.arange(size)
    x = autoregression(dice("series x").normal(size=size), 0.4)
    w = 100 + dice("series w").normal(size=size).cumsum()
    if "stepwise w" in traits:  # as a policy rate moves
        w = w[np.maximum.accumulate(time * (dice("moves of w").random(size) < 0.3))]
    z = autoregression(dice("series z").normal(size=size), 0.5)
    d = 1.0 * (time >= dice.between("step", length // 3, length - CALM + 2))
    forcing = 0.8 * np.append(0, x[:-1]) + 0.6 * dice("shocks").normal(size=size)
    if fast is not None:
        means = fast["a"].groupby(last_days(fast.index).to_period(index.freq)).mean()
        forcing += means.to_numpy() / means.std()
    y = 200 + autoregression(forcing, 1 if "unit root" in traits else 0.5) + 0.5 * z + 2 * d
    if "drift" in traits:
        y += 0.3 * time
    if "season" in traits:
        y += 4 * dice("pattern").normal(size=season)[time % season]
    if "peak" in traits:
        y += 30 * (time % season == 1)
    if "shift" in traits:
        y[length // 2 :] += 8
    if "outlier" in traits:
        y[dice.between("date of outlier", 2, length - CALM)] += 40
    if "leading zeros" in traits:
        y[: length // 3] = 0
    g = dice("series g").permutation(time % 3).astype(float)
    return pd.DataFrame({"y": y, "x": x, "w": w, "g": g, "z": z, "d": d}, index)


def with_gaps(dice, job):
    for name in ("x", "y", "a"):
        if f"hole in {name}" in job.traits:
            row = dice.between(f"date of hole in {name}", 3, job.earlier(CALM).published(name))
            job = job.changed(name, lambda _: np.nan, row)
    if "late x" in job.traits:
        job = job.changed("x", lambda _: np.nan, slice(job.length // 6))
    return job


def edge(dice, names, count, steps, ragged):
    """Each variable's delay. A faster one has some of the next period, or is a little late."""
    delays = dict.fromkeys(names, 0)
    for name in names:
        if name in "zd":
            delays[name] = -steps - 1
        elif name in "ab":
            delays[name] = dice.between(f"edge of {name}", -count, 2)
        elif name in "xw" and ragged:
            delays[name] = dice.one_of(f"edge of {name}", [-1, 0, 1, 1, 2])
    return delays


def options_for(dice, job):
    """Any options, and those without which the job's gaps or ragged edge would be refused."""
    published = dice.chance("as published", 0.5)
    options = {"as_published": published}
    plain = [name for name in job.candidates if name in job.variables]
    first = dice.between("first excluded", 2, job.length - CALM)
    offered = {
        "lags": (0.6, dice.one_of("which lags", [1, 2, 2, 3, 4, "aic"])),
        "order": (0.7, dice.between("which order", 1, 3)),
        "trend": (0.15, dice.one_of("which trend", {"ct": 3, "n": 1})),
        "seasonal": (0.15 * (job.frequency in "QMDB"), True),
        "outliers": (0.15, "keep" if published else "drop"),
        "exclude": (0.15, (job.date(first), job.date(first + 1))),
        "breaks": (0.15, dice.one_of("which breaks", ["auto", job.date(job.length // 2)])),
        "keep": (0.12 * bool(plain), plain[:1]),
        "difference": (0.3 * ("w" in plain and "diff(w)" not in job.candidates), ["w"]),
        "integrated": (0.1 * ("w" in plain and not published), ["w"]),
    }
    options |= {name: value for name, (p, value) in offered.items() if dice.chance(name, p)}
    if "integrated" in options:
        options.pop("difference", None)
    if not published and any(trait.startswith("hole") for trait in job.traits):
        options["missing"] = dice.one_of("missing", ["drop", "fill"])
    late = {name: delay for name, delay in job.delays.items() if name not in "yzd"}
    if late and dice.chance("stated delays", 0.25):
        options["delays"] = late
    elif "ragged" in job.traits and not published:
        options["delays"] = "auto"
    return options


def possible_traits(names, season, target):
    impossible = {trait for trait in TRAITS if set(variables_in(trait)) - set(names)}
    impossible |= set() if season else {"season", "peak"}
    impossible |= set() if {"x", "w"} & set(names) else {"ragged"}
    impossible |= set() if target == "y" else {"leading zeros"}
    return {trait: chance for trait, chance in TRAITS.items() if trait not in impossible}


def for_pooling(job):
    options = {k: v for k, v in job.options.items() if k not in NOT_POOLED and v != "aic"}
    return job.but(options=options, fixed=tuple(t for t in job.fixed if t not in NOT_POOLED))


def draw(number):
    dice = Dice(number)
    frequency = dice.one_of("frequency", FREQUENCIES)
    method = "pooled" if dice.chance("pooled", POOLED) else dice.one_of("method", METHODS)
    is_pooled = method == "pooled" and dice.chance("suits pooling", 0.9)
    faster = None if is_pooled else dice.one_of("faster", FASTER.get(frequency, [None]))
    length = dice.between("length", *dice.one_of("lengths", LENGTHS))
    steps = dice.one_of("steps", {1: 3, 2: 3, 3: 2, 4: 1})
    target = dice.one_of("target", TARGETS)
    candidates = dice.some_of(CANDIDATES | (FASTER_CANDIDATES if faster else {}))
    fixed = dice.some_of(FIXED)
    names = variables_in(target, *candidates, *fixed)
    traits = frozenset(dice.some_of(possible_traits(names, SEASONS[frequency], target)))
    index = calendar(dice, frequency, length + FUTURE)
    fast = faster_series(dice, faster, index) if faster else None
    slow = slow_series(dice, index, length, SEASONS[frequency], traits, fast)
    count = SUBPERIODS.get(f"{frequency}{faster}", 0)
    job = Job(
        number=number,
        frequency=frequency,
        faster=faster,
        form=dice.one_of("form", FORMS),
        slow=slow.filter(names),
        fast=None if fast is None else fast.filter(names),
        length=length,
        delays=edge(dice, names, count, steps, "ragged" in traits),
        traits=traits,
        target=target,
        candidates=candidates,
        fixed=fixed,
        options={},
        method=method,
        steps=steps,
        holidays=dice.one_of("holidays", ["blank", "absent"]),
    )
    job = with_gaps(dice, job).but(options=options_for(dice, job))
    return for_pooling(job) if is_pooled else job
