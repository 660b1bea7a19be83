"""The library's messages, with flags in place of Python arguments."""

from __future__ import annotations

import re

_PLAIN = (
    "lags order trend seasonal period horizon integrated missing method methods window steps "
    "tune eta c d columns dayfirst decimal encoding sheet draws seed exclude outliers delays "
    "difference keep intervals stride horizons frequency"
)
_FLAGS = {
    **{name: f"--{name}" for name in _PLAIN.split()},
    **{n: "--" + n.replace("_", "-") for n in ("max_steps", "test_size", "reselect_every")},
    "cov_type": "--cov-type",
    "n_jobs": "--jobs",
    "names": "--series",
}
_PHRASES = {
    "Allow it with causal=False.": "Use lags from 1.",
    " To hold it fixed, use tune=HoldOut(": " Leave out one of them. (",
    ", and refit_ols() gives standard errors": "",
    "Use a dict of label to options.": "Name each once.",
}
# A note holds the user's names without quotes, so only these whole phrases change in it.
_ADVICE = {
    "The result's notes attribute has": "--format json has",
    "outliers='drop' leaves them out": "--outliers drop leaves them out",
    "Use cov_type='HAC'": "Use --cov-type HAC",
    "Try method='fhtd-plus', or a larger c": "Try --method fhtd-plus, or a larger --c",
    "use difference='auto', or name them in integrated=": (
        "use --difference auto, or name them in --integrated"
    ),
    "name them in keep=": "name them in --keep",
    "the other dates with between()": "the other dates with --end or --test-size",
}
_NAME = "|".join(sorted(_FLAGS, key=len, reverse=True))
_UNDERSCORED = "|".join(name for name in _FLAGS if "_" in name)
_PATTERN = re.compile(
    rf"""(?<![\w-])(?P<given>{_NAME})=(?:'(?P<text>[^']*)'|(?P<value>[-\w.]*\w))?"""
    rf"""|(?<!\w)(?P<quoted>'[^']*'|"[^"]*")(?!\w)"""
    rf"|(?<![\w-])(?P<bare>{_UNDERSCORED})\b"
    rf"|(?:^|(?<=\. ))(?P<subject>{_NAME})(?= (?:must|is|holds|has|names|chooses|cannot)\b)"
    rf"|(?:(?<=the option )|(?<=\bIn )|(?<=lag in )|(?<=lags in )|(?<=chooses ))"
    rf"(?P<named>{_NAME})\b"
)


def _flag(match: re.Match[str]) -> str:
    if match["quoted"]:
        return match[0]
    if not (name := match["given"]):
        return _FLAGS[match["bare"] or match["subject"] or match["named"]]
    value = match["text"] or match["value"] or "True"
    return {"True": _FLAGS[name], "False": f"no {_FLAGS[name]}"}.get(
        value, f"{_FLAGS[name]} {value}"
    )


def with_flags(message: str) -> str:
    """Names in quotes are the user's own, and stay."""
    for phrase, plain in _PHRASES.items():
        message = message.replace(phrase, plain)
    message = re.sub(r" \(\w+=[\d.]+\)\.$", "", message)
    # Where the library gives both spellings, the flag is enough.
    message = re.sub(r"\b\w+=(?:\S+ or \S+)? \((--[^)]*)\)", r"\1", message)
    message = re.sub(
        r"(?<=It takes )[\w, ]+",
        lambda m: ", ".join(_FLAGS[n] for n in m[0].split(", ") if n in _FLAGS) or "none",
        message,
    )
    return _PATTERN.sub(_flag, message)


def advice_with_flags(notes: str) -> str:
    """A summary's notes, with the remedies that the command line has."""
    for phrase, plain in _ADVICE.items():
        notes = notes.replace(phrase, plain)
    return notes
