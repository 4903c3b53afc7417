"""Gets the files for some hours: sees what the folder has, lists what the site has, and fetches the difference."""

from collections.abc import Collection, Sequence
from contextlib import closing
from pathlib import Path

from wesm_engine.download.client import Client
from wesm_engine.download.failures import Failed, Stopped
from wesm_engine.download.folder import Folder
from wesm_engine.download.kinds import FileKind
from wesm_engine.download.outcome import Outcome
from wesm_engine.download.site import OPERATOR_SITE, ListedFile, fetch_file, list_files
from wesm_engine.notices import Notice, listed
from wesm_engine.notices import download as words
from wesm_engine.progress import tracked


def download_files(kinds: Sequence[FileKind], hours: Collection[int], path: Path, site: str | None) -> list[Outcome]:
    """An outcome for each kind. With no `site`, the operator's is asked."""
    outcomes = [Outcome(kind, pending=set(hours)) for kind in kinds]
    with closing(Client(OPERATOR_SITE if site is None else site)) as client:
        folder = Folder(path)
        for outcome in outcomes:
            _look_in_folder(outcome, folder)
            try:
                if outcome.pending:
                    _ask_site(outcome, folder, client)
            except Stopped as stop:
                outcome.give_up(list(outcome.pending), words.STOPPED(why=str(stop)))
    return outcomes


def _look_in_folder(outcome: Outcome, folder: Folder) -> None:
    """An unsound file leaves its hours missing even beside a sound copy, since it would stop any case that holds it."""
    kind = outcome.kind
    files = [file for file in folder.files if outcome.pending.intersection(kind.hours_in(file.name))]
    had = set()
    for file in tracked(files, f"Checking {kind.name}", len(files)):
        hours = kind.hours_in(file.name)
        try:
            folder.check(file, kind)
        except Failed as failure:
            outcome.give_up(hours, words.IN_THE_WAY(place=str(file), why=str(failure)))
        else:
            outcome.already_there.append(file.name)
            had.update(hours)
    outcome.pending -= had


def _ask_site(outcome: Outcome, folder: Folder, client: Client) -> None:
    kind = outcome.kind
    try:
        files = list_files(client, kind)
    except Failed as failure:
        outcome.give_up(list(outcome.pending), words.NO_LIST(why=str(failure)))
        return
    if unknown := [file.name for file in files if not kind.hours_in(file.name)]:
        outcome.notices.append(words.UNKNOWN_NAMES(kind=kind.name, names=listed(unknown)))

    # The list is newest first, so where two files cover an hour the newer is taken.
    file_for = {hour: file for file in reversed(files) for hour in kind.hours_in(file.name)}
    listed_hours = sorted(file_for)
    for hour in outcome.pending - file_for.keys():
        outcome.give_up([hour], _why_unlisted(hour, listed_hours, file_for))

    hours_from: dict[ListedFile, list[int]] = {}
    for hour in sorted(outcome.pending):
        hours_from.setdefault(file_for[hour], []).append(hour)
    for file, hours in tracked(hours_from.items(), f"Downloading {kind.name}", len(hours_from)):
        try:
            folder.keep(file.name, fetch_file(client, kind, file))
        except Failed as failure:
            outcome.give_up(hours, words.NOT_FETCHED(why=str(failure)))
        else:
            outcome.downloaded.append(file.name)
            outcome.pending.difference_update(hours)


def _why_unlisted(hour: int, listed_hours: list[int], file_for: dict[int, ListedFile]) -> Notice:
    if not listed_hours:
        return words.NOTHING_LISTED()
    oldest = listed_hours[0]
    newest = listed_hours[-1]
    if hour > newest:
        return words.NOT_YET_PUBLISHED(newest=file_for[newest].name)
    if hour < oldest:
        return words.NO_LONGER_KEPT(oldest=file_for[oldest].name)
    return words.NOT_LISTED()
