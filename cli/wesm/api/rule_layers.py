"""Builds a rulebook in layers, so that a case's drafts and readings can go beneath those of the caller."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

from wesm_spec.book import standard_rulebook
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook

if TYPE_CHECKING:
    from wesm_engine.amendments.drafts import Draft


@dataclass(frozen=True)
class Layer:
    """The drafts and readings of a caller, or of the case.toml at `path`. Drafts that say the same are equal."""

    drafts: Sequence["Draft"] = field(compare=False)
    contents: Sequence[str]
    readings: Mapping[str, str]
    at_once: bool = False
    path: Path | None = field(default=None, compare=False)

    def has(self, draft: "Draft") -> bool:
        return _content(draft) in self.contents


# A rulebook keeps only its drafts' titles, which are not enough to build it again on other rules.
_LAYERS: WeakKeyDictionary[Rulebook, Sequence[Layer]] = WeakKeyDictionary()


def layer_of(
    amendments: Iterable[str | Path], readings: Mapping[str, str], *, at_once: bool = False, path: Path | None = None
) -> Layer:
    drafts = [_read(Path(amendment)) for amendment in amendments]
    contents = [_content(draft) for draft in drafts]
    return Layer(drafts=drafts, contents=contents, readings=dict(readings), at_once=at_once, path=path)


def case_layer(case: object) -> Layer | None:
    """What the case's case.toml names, if anything. The folders of one case must agree."""
    from wesm_engine.tables.case_file import settings_of  # slow to import
    from wesm_engine.toml_files import at

    found = None
    for folder in case if isinstance(case, list) else [case]:
        settings = settings_of(folder)
        if not (settings.amendments or settings.readings):
            continue
        with at(settings.path):
            layer = layer_of(settings.amendments, settings.readings, path=settings.path)
        if found and layer != found:
            raise WesmError(f"{found.path} and {layer.path} name different drafts or readings. Make them agree.")
        found = layer
    return found


def layers_in(book: Rulebook) -> Sequence[Layer]:
    return _LAYERS.get(book, ())


def rulebook_of(layers: Sequence[Layer]) -> Rulebook:
    """The manual's rules under these layers, lowest first. A draft that is in several is applied in the lowest."""
    book = standard_rulebook()
    for level, layer in enumerate(layers):
        try:
            for name, choice in layer.readings.items():
                book = book.with_reading(name, choice)
            if layer.drafts:
                book = _amended(book, layer, beneath=layers[:level], above=layers[level + 1 :])
        except WesmError as error:
            if layer.path is None:
                raise
            raise WesmError(f"{layer.path}: {error}") from None
    if book is not standard_rulebook():
        _LAYERS[book] = layers
    return book


def built_on(layer: Layer, book: Rulebook, argument: str) -> Rulebook:
    """The caller's rulebook, with a case's layer beneath all that it has."""
    layers = layers_in(book)
    if layers and layers[0] == layer:
        return book
    if layers or book is standard_rulebook():
        return rulebook_of([layer, *layers])
    has_drafts = all(draft.title in book.amendments for draft in layer.drafts)
    has_readings = layer.readings.keys() <= {choice.reading for choice in book.choices}
    if has_drafts and has_readings:
        return book
    raise WesmError(
        f"{argument} was changed or copied after wesm.rulebook made it, so the drafts and readings of {layer.path} "
        "cannot go beneath it. Start from wesm.rulebook(case=...)."
    )


def _amended(book: Rulebook, layer: Layer, *, beneath: Sequence[Layer], above: Sequence[Layer]) -> Rulebook:
    from wesm_engine.amendments import amend

    def applies_at_once(draft: "Draft") -> bool:
        return any(other.at_once and other.has(draft) for other in (layer, *above))

    drafts = [draft for draft in layer.drafts if not any(lower.has(draft) for lower in beneath)]
    titled = {draft.title: draft for lower in beneath for draft in lower.drafts}
    for draft in drafts:
        if draft.title in titled:
            raise WesmError(
                f"{draft.path} has the title of the case's draft {titled[draft.title].path}, but differs from it. "
                "To apply it on top, give it another title. To apply it instead, name it in case.toml."
            )
    for at_once, run in groupby(drafts, applies_at_once):
        book = amend(book, run, at_once=at_once)
    return book


def _read(path: Path) -> "Draft":
    from wesm_engine.amendments.drafts import read_draft  # slow to import

    return read_draft(path)


def _content(draft: "Draft") -> str:
    """What a draft says, whatever its file's name, comments and spacing."""
    entries = {key: value for key, value in vars(draft).items() if key != "path"}
    return json.dumps(entries, sort_keys=True, default=lambda value: getattr(value, "text", str(value)))
