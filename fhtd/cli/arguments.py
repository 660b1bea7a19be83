"""The commands' arguments and help. Nothing heavy is imported here, so that help is instant."""

from __future__ import annotations

import argparse
import os
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from fhtd import __version__, _checks
from fhtd import _flag_values as read
from fhtd._options import MODEL_OPTIONS
from fhtd._spelling import flag_of

STUDIES = ("real", "complex", "double", "examples", "unemployment", "housing")
_METHODS = (
    "fhtd, fhtd-plus, average, combined, ridge, factors, "
    "oga3, ar-oga3, lasso, alasso, ar-alasso, ols, ar-aic, random-walk or seasonal-naive"
)
_EXAMPLES = {
    "demo": ["demo"],
    "fit": [
        'fit fred-md.csv "UNRATE ~ ." --start 1973-01 --end 2019-06 --lags 6',
        'fit sales.xlsx "np.log(sales) ~ diff(price)" --method fhtd-plus --format latex',
    ],
    "forecast": [
        'forecast fred-md.csv "UNRATE ~ ." --steps 12 --plot fan.png',
        'forecast gdp.csv fred-md.csv "np.log(GDP) ~ ." --steps 2 --growth 4 --as-of 2023-11',
        'forecast data.xlsx "np.log(sales) ~ ." --steps 4 --format csv --table contributions',
        "forecast states.csv --all --steps 12 --format csv --plot states.png",
    ],
    "granger": [
        'granger fred-md.csv "UNRATE ~ ." --start 1973 --lags 6 --outliers drop',
        'granger data.csv "y ~ ." --series oil,rate --format latex',
    ],
    "backtest": [
        'backtest fred-md.csv "UNRATE ~ ." --start 1973 --test-size 240 --plot race.png',
        'backtest data.csv "y ~ ." --test-size 2010-01 --methods fhtd,oga3 --format json',
        'backtest data.csv "y ~ ." --methods ar-aic,combined --horizons 1,3,12 --format latex',
    ],
    "replicate": ["replicate real --draws 100", "replicate unemployment housing --data downloads"],
}


class UsageError(Exception):
    """The arguments cannot be understood."""


class _Parser(argparse.ArgumentParser):
    def __init__(self, examples: Sequence[str], **settings: Any) -> None:
        super().__init__(
            epilog="examples:" + "".join(f"\n  fhtd {example}" for example in examples),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            argument_default=argparse.SUPPRESS,  # so the library's defaults are the only ones
            allow_abbrev=False,  # an abbreviation would break when an option is added
            **settings,
        )
        self._is_parsing = False

    @property
    def _takes_files(self) -> bool:
        return any(action.dest == "files" for action in self._actions)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See {self.prog} --help.")

    def options(self) -> list[argparse.Action]:
        """The arguments that have a flag."""
        return [action for action in self._actions if action.option_strings]

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        # A command takes its flags anywhere, also between its files and its formula.
        if self._takes_files and not self._is_parsing:
            self._is_parsing = True
            options, extra = self.parse_known_intermixed_args(args, namespace)
        elif self._is_parsing:
            return super().parse_known_args(args, namespace)
        else:
            options, extra = super().parse_known_args(args, namespace)
        if extra and extra[0].startswith("-"):
            known = [name for action in self.options() for name in action.option_strings]
            raise UsageError(_checks.unknown("option", extra[0].partition("=")[0], known))
        if extra:
            self.error(f"Unexpected argument {extra[0]!r}; a formula goes in quotes")
        return options, extra

    def _check_value(self, action: argparse.Action, value: Any) -> None:
        if action.choices is not None and value not in action.choices:
            raise UsageError(_checks.unknown(action.dest, value, action.choices))


def _add_data(parser: argparse.ArgumentParser, *, needs_formula: bool = True) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="file",
        help="dated series as text, a workbook, Stata or Parquet, or FRED-MD, at any frequencies",
    )
    parser.add_argument(
        "formula",
        nargs=None if needs_formula else "?",
        help='such as "y ~ ." or "np.log(y) ~ diff(a) + L(b, 12) | z"',
    )
    add = parser.add_argument_group("data").add_argument
    add("--start", metavar="DATE", help="the first date to use, such as 1973-01")
    add("--end", metavar="DATE", help="the last date to use")
    add("--as-of", metavar="DATE", help="use the data as they would have stood at this date")
    add("--levels", action="store_true", help="do not apply FRED-MD's transformation codes")
    add("--keep-levels", type=read.names, metavar="A,B", help="FRED-MD series to leave in levels")
    add("--columns", type=read.names, metavar="A,B", help="read only these columns")
    add("--dayfirst", action="store_true", help="01/06/2019 is in June")
    add("--monthfirst", action="store_false", dest="dayfirst", help="01/06/2019 is in January")
    add("--decimal", metavar="MARK", help="the decimal mark, . or ,")
    add("--encoding", help="a code page other than Windows-1252")
    add("--frequency", choices=list("AQMWD"), help="which of the file's tables to read")
    add("--sheet", help="the name of a workbook's sheet")


def _add_model(parser: argparse.ArgumentParser, *, of_path: bool = False) -> None:
    """A flag for each declared option. A path has no horizon, and takes data as published."""
    group = parser.add_argument_group("model")
    for name, option in MODEL_OPTIONS.items():
        if not option.help or (of_path and name in ("horizon", "as_published")):
            continue
        settings: dict[str, Any] = {"help": option.help}
        if option.published is not None:
            default = option.published if of_path else option.default
            settings["help"] += f" (default: {default or 'none'})"
        if option.parse is None:
            settings["action"] = "store_true"
        else:
            action = "extend" if option.repeats else "store"
            settings.update(action=action, type=option.parse, metavar=option.metavar)
        group.add_argument(flag_of(name), **settings)


def _add_selection(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("selection").add_argument
    add("--tune", action="store_true", help="choose c and d on the last 20%% of the rows")
    add("--c", type=float, help="the constant of HDIC's penalty (default: 0.5)")
    add("--d", type=float, help="the constant of the AR threshold (default: 0.5)")
    add("--eta", type=float, help="the penalty is c P^(1/eta) (default: 2)")
    add("--max-steps", type=int, metavar="N", help="the length of the path (default: 40)")


def _add_output(parser: argparse.ArgumentParser, tables: Sequence[str]) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--format", choices=("text", "latex", "csv", "json"), default="text", help="default: text")
    add("--table", choices=tables, help=f"the table that csv holds (default: {tables[0]})")
    add("--plot", metavar="FILE", help="save a plot: .png, .pdf or .svg")


def _add_jobs(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--jobs", type=int, dest="n_jobs", metavar="N", help="workers; -1 is one for each core"
    )


def _add_fit(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--method", help=f"{_METHODS} (default: fhtd)")
    add("--cov-type", metavar="TYPE", help="nonrobust (default), HC0 to HC3, or HAC")
    add(
        "--steps",
        type=read.count_or_word,
        metavar="N|DATE",
        help="periods to forecast, or the last date (default: the horizon)",
    )
    add("--save", metavar="FILE", help="save the result, for ARXSelectResults.load")
    _add_data(parser)
    _add_model(parser)
    _add_selection(parser)
    _add_output(parser, ("coefficients", "forecast", "path"))


def _add_forecast(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--steps",
        type=read.count_or_word,
        default=12,
        metavar="N|DATE",
        help="periods to forecast, or the last date (default: 12)",
    )
    add("--all", action="store_true", help="forecast every column, with no formula")
    add("--growth", type=int, metavar="N", help="show the growth over N periods, in percent")
    add(
        "--scenario",
        action="append",
        metavar="FILE",
        help="dated values that some predictors are assumed to take; may be repeated",
    )
    add("--title", help="the title of the table and of the plot")
    add("--method", help=f"auto (default), pooled (default with --all), {_METHODS}")
    add("--intervals", help="adaptive (default) or normal")
    _add_jobs(parser)
    _add_data(parser, needs_formula=False)
    _add_model(parser, of_path=True)
    _add_selection(parser)
    _add_output(parser, ("forecast", "contributions"))


def _add_granger(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--series",
        type=read.names,
        dest="names",
        metavar="A,B",
        help="test only these (default: all)",
    )
    add("--format", choices=("text", "latex", "csv", "json"), default="text", help="default: text")
    _add_jobs(parser)
    _add_data(parser)
    _add_model(parser)


def _add_backtest(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--test-size",
        type=read.count_or_word,
        metavar="N|DATE",
        help="the number of targets, or the first (default: the last fifth of the rows)",
    )
    add(
        "--methods",
        type=read.names,
        metavar="A,B",
        default=["fhtd", "average", "ar-aic", "random-walk"],
        help=f"any of auto, pooled, {_METHODS} (default: fhtd,average,ar-aic,random-walk)",
    )
    add(
        "--window",
        type=read.count_or_word,
        help="rolling (default), expanding, or a number of rows",
    )
    add("--horizons", type=read.numbers, metavar="1,3,12", help="a horse race over these horizons")
    add("--stride", type=int, metavar="N", help="forecast only every Nth target")
    add("--intervals", help="normal (default) or adaptive")
    add("--reselect-every", type=int, metavar="N", help="select only at every Nth target")
    _add_jobs(parser)
    _add_data(parser)
    _add_model(parser)
    _add_selection(parser)
    _add_output(parser, ("accuracy", "forecasts"))


def _add_replicate(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("studies", nargs="*", default=[], help=f"any of {', '.join(STUDIES)} (default: all)")
    add("--methods", type=read.names, metavar="A,B", help="default: the paper's six, and ar-aic")
    add("--format", choices=("text", "latex", "csv"), default="text", help="default: text")
    _add_jobs(parser)
    add = parser.add_argument_group("simulations").add_argument
    add("--draws", type=int, default=1000, metavar="N", help="default: 1000")
    add("--lasso-draws", type=int, metavar="N", help="for the LASSO family (default: at most 100)")
    add("--nobs", type=int, metavar="N", help="only this sample size of each design")
    add("--seed", type=int, default=0, help="default: 0")
    add = parser.add_argument_group("applications").add_argument
    add("--data", metavar="FOLDER", help="where the files are (default: $FHTD_DATA, or here)")
    add("--fred-md", metavar="FILE", help="default: fred-md-2019-10.csv in that folder")
    add("--starts", metavar="FILE", help="default: HOUSTNSA.csv")
    add("--permits", metavar="FILE", help="default: permits-by-region.csv")
    add("--mortgage", metavar="FILE", help="default: MORTGAGE30US.csv")


def _settle_formula(options: argparse.Namespace) -> None:
    """argparse takes an optional formula for one more file. With --all there must be none."""
    words = [*options.files, *given(options, "formula").values()]
    if "all" not in options:
        if len(words) < 2:
            raise UsageError('Give a formula, such as "y ~ .", or --all. See fhtd forecast --help.')
        *options.files, options.formula = words
        return
    if formulas := [word for word in words if "~" in word[1:] and not os.path.exists(word)]:
        raise UsageError(f"--all takes the place of the formula {formulas[0]!r}. Leave one out.")
    if refused := [flag_of(name) for name in given(options, "growth", "scenario")]:
        raise UsageError(f"{refused[0]} is for one target. Give a formula in place of --all.")
    if getattr(options, "table", "forecast") != "forecast":
        raise UsageError("With --all, the only --table is forecast. Leave it out.")


def parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Read the arguments. An option that was not given and has no default is absent."""
    parser = _Parser(
        [examples[0] for examples in _EXAMPLES.values()],
        prog="fhtd",
        description="Choose lags and predictors for a time series that may have unit roots.",
    )
    parser.add_argument("--version", action="version", version=f"fhtd {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name, help=purpose, description=purpose, examples=_EXAMPLES[name]
        )

    command("demo", "Fit, forecast and evaluate U.S. unemployment on bundled data.")
    _add_fit(command("fit", "Select a model from a file and a formula, and forecast with it."))
    _add_forecast(command("forecast", "Forecast a path from a file as it was published."))
    _add_granger(command("granger", "Test which series help to predict the target."))
    _add_backtest(command("backtest", "Compare methods by rolling forecasts."))
    _add_replicate(command("replicate", "Run the paper's studies beside its published figures."))
    options = parser.parse_args((sys.argv[1:] if argv is None else argv) or ["--help"])
    options.flags = [action.dest for action in commands.choices[options.command].options()]
    if options.command == "forecast":
        _settle_formula(options)
    if "formula" in options and "~" not in options.formula and "~" in options.files[1:]:
        raise UsageError(
            f"Unexpected argument '~'; a formula goes in quotes. See fhtd {options.command} --help."
        )
    if "table" in options and options.format != "csv":
        raise UsageError("--table chooses what --format csv prints. Add that, or leave it out.")
    if "horizon" in options and "horizons" in options:
        raise UsageError("--horizons takes the place of --horizon. Leave one of them out.")
    return options


def given(options: argparse.Namespace, *names: str) -> dict[str, Any]:
    """Those of the named options that are present."""
    return {name: getattr(options, name) for name in names if name in options}
