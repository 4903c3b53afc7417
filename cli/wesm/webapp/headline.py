"""The top of a report, taken from the report itself so that the app cannot word a verdict differently."""

from html.parser import HTMLParser
from pathlib import Path
from typing import Any

REPORT = "report.html"


def headline_of(report: Path) -> dict[str, Any]:
    """Its `tone`, its `verdict`, its `figures` by name, and what the line under them says it is `about`."""
    top, _, _ = report.read_text("utf-8").partition("<section")
    parser = _Texts()
    parser.feed(top)
    return {
        "tone": parser.tone,
        "verdict": "".join(parser.texts["verdict"]),
        "figures": list(zip(parser.texts["dt"], parser.texts["dd"], strict=True)),
        "about": " ".join([*(f"{line}." for line in parser.texts["dateline"]), *parser.texts["about"]]),
    }


class _Texts(HTMLParser):
    """Gathers the text of the elements that have one of some tags or classes."""

    def __init__(self) -> None:
        super().__init__()
        self.tone = ""
        self.texts: dict[str, list[str]] = {name: [] for name in ("verdict", "dateline", "about", "dt", "dd")}
        self._within: list[str] | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        style = dict(attrs).get("class") or ""
        if tag == "header":
            self.tone = style
        self._within = self.texts.get(style or tag)
        if self._within is not None:
            self._within.append("")

    def handle_endtag(self, tag: str) -> None:
        self._within = None

    def handle_data(self, data: str) -> None:
        if self._within is not None:
            self._within[-1] += data
