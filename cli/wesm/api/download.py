"""The operator's public files, fetched from its site."""

import re
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

from wesm.api.arguments import day_of
from wesm.api.job import public_job
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_engine.download.folder import DEFAULT_FOLDER
from wesm_engine.download.kinds import FINAL_PRICES, FileKind, hours_of_day, hours_of_period, kinds_named
from wesm_engine.download.outcome import Gap, Outcome
from wesm_engine.notices import counted
from wesm_spec.calendar import time_label, to_period
from wesm_spec.errors import WesmError

_EXIT_INCOMPLETE = 3


@public_job
def download(
    folder: str | Path | None = None,
    *,
    period: str | Iterable[str] = (),
    day: str | date | Iterable[str | date] = (),
    kind: str | Iterable[str] = (),
    site: str | None = None,
) -> Result:
    """Fetches the operator's files for billing periods or trading days into a folder, by default `downloads`.

    `period`, `day` and `kind` each take one value or several. The kind is final prices unless another is given, and
    `site` is an address to ask in place of the operator's. Sound files that the folder has are not asked for again.

    The summary lists the files that were `downloaded` and `already_there`, and the hours that are `missing`. If any
    are, the exit code is 3. Arguments are checked before anything is asked:

    >>> wesm.download(period="June")
    Traceback (most recent call last):
    wesm_spec.errors.WesmError: --period June: write the billing period as 2026-06.
    """
    hours = _hours(periods=_as_texts(period), days=_as_texts(day))
    kinds = kinds_named(_as_texts(kind)) or [FINAL_PRICES]
    target = Path(folder or DEFAULT_FOLDER)

    from wesm_engine.download.job import download_files  # nothing else may load the HTTP library

    outcomes = download_files(kinds, hours, target, site)
    summary = {
        "folder": str(target),
        "downloaded": [name for outcome in outcomes for name in outcome.downloaded],
        "already_there": [name for outcome in outcomes for name in outcome.already_there],
        "missing": [_gap_summary(outcome.kind, gap) for outcome in outcomes for gap in outcome.gaps()],
    }

    def view(terminal: Terminal) -> None:
        for outcome in outcomes:
            _show(terminal, outcome)
        terminal.say(f"\nThe folder is {target}.")
        if summary["missing"]:
            terminal.say("Another run will ask only for what is missing.")

    return Result(
        summary,
        view,
        notices=[notice for outcome in outcomes for notice in outcome.notices],
        exit_code=_EXIT_INCOMPLETE if summary["missing"] else 0,
    )


def _as_texts(given: object) -> list[str]:
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(map(str, given))
    return [str(given)]


def _hours(*, periods: list[str], days: list[str]) -> set[int]:
    if not periods and not days:
        raise WesmError("Say what to download: a billing period, as --period 2026-06, or a day, as --day 2026-06-25.")
    hours = set()
    for period in periods:
        if not re.fullmatch(r"20[0-9]{2}-(0[1-9]|1[0-2])", period):
            raise WesmError(f"--period {period}: write the billing period as 2026-06.")
        hours.update(hours_of_period(to_period(period)))
    for day in days:
        if re.fullmatch(r".{10}[^ T].*", day):  # a list or a range, of which only the first day would be read
            raise WesmError(f"--day {day}: give one day, as 2026-06-25. Repeat --day for more.")
        hours.update(hours_of_day(day_of(day, "--day")))
    return hours


def _gap_summary(kind: FileKind, gap: Gap) -> dict[str, Any]:
    return {
        "kind": kind.name,
        "first_hour_ending": time_label(min(gap.hours)),
        "last_hour_ending": time_label(max(gap.hours)),
        "hours": len(gap.hours),
        "files": _file_names(kind, gap),
        "reason": str(gap.reason),
    }


def _file_names(kind: FileKind, gap: Gap) -> list[str]:
    return sorted({kind.file_name(hour) for hour in gap.hours} - {""})


def _show(terminal: Terminal, outcome: Outcome) -> None:
    tally = f"{counted(len(outcome.downloaded), 'file')} downloaded, {len(outcome.already_there):,} already there"
    terminal.say(f"{outcome.kind.name}: {tally}, {counted(len(outcome.missing), 'hour')} missing.", "bold")
    gaps = outcome.gaps()
    for reason in dict.fromkeys(gap.reason for gap in gaps):
        terminal.say(f"  {reason}", "yellow")
        for gap in gaps:
            if gap.reason == reason:
                terminal.say(f"    {_gap_in_words(outcome.kind, gap)}")


def _gap_in_words(kind: FileKind, gap: Gap) -> str:
    hours = _first_to_last(list(map(time_label, gap.hours)))
    words = f"{counted(len(gap.hours), 'hour')} ending {hours}"
    if names := _file_names(kind, gap):
        return f"{words} ({_first_to_last(names)})"
    return words


def _first_to_last(texts: list[str]) -> str:
    first, *others = texts
    return f"{first} to {others[-1]}" if others else first
