"""Draw the manual's pictures: those that its examples save, and the diagram of timing."""

import contextlib
import doctest
import re
import shutil
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt

DOCS = Path(__file__).resolve().parent
PICTURES = DOCS / "pictures"


def draw_examples(page):
    """Run a page's examples in a scratch folder, and keep the pictures that it shows."""
    text = page.read_text("utf-8")
    saved = re.findall(r'savefig\("(.+?\.png)"\)', text)
    if not saved:
        return
    code = "\n".join(re.findall(r"^```pycon\n(.*?)^```", text, re.M | re.S))
    names = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for example in doctest.DocTestParser().get_examples(code):
            if example.exc_msg is None:
                exec(example.source, names)
        for name in saved:
            shutil.copy(name, PICTURES)
    plt.close("all")


def draw_timing(horizon=3, lags=2):
    """One row a series, and one square a period, with the origin at 0."""
    delays = {"y": 0, "x": 2, "z": -1}
    fig, axes = plt.subplots(figsize=(8, 2.9), layout="constrained")
    square = {"marker": "s", "markersize": 31, "linestyle": "", "markeredgecolor": "0.6"}
    for row, (name, delay) in enumerate(delays.items()):
        for period in range(-4, horizon + 1):
            label, colour = "", "white" if period > -delay else "0.88"
            if -delay - lags < period <= -delay:
                label, colour = f"{name}.L{horizon - period}", "#a3c2e0"
            elif name == "y" and period == horizon:
                label, colour = "y", "#f5b971"
            axes.plot(period, row, color=colour, **square)
            axes.text(period, row, label, ha="center", va="center")
    axes.axvline(0.5, color="0.2", linestyle="--", linewidth=1)
    axes.annotate("", (horizon, -0.65), (0, -0.65), arrowprops={"arrowstyle": "->"})
    axes.text(horizon / 2, -0.75, f"horizon={horizon}", ha="center")
    rows = [f"target y, lags={lags}", f"x, order={lags}, delay 2", f"z, order={lags}, delay -1"]
    axes.set_yticks(range(3), rows)
    axes.set_xticks([0, horizon], ["origin", "period forecast"])
    axes.set(xlim=(-4.5, horizon + 0.6), ylim=(2.5, -1.1))
    axes.set_xlabel("blue: candidates      grey: published      white: not yet published")
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    fig.savefig(PICTURES / "timing.png")


if __name__ == "__main__":
    plt.switch_backend("agg")
    for page in [DOCS.parent / "README.md", *sorted(DOCS.glob("*.md"))]:
        draw_examples(page)
    draw_timing()
