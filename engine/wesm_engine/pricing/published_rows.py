"""Gathers final prices, day by day, as the rows of the case's price tables."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from wesm_engine.binding.register import PRICE_TABLES
from wesm_engine.by_name import ByName
from wesm_engine.dataset import Array, Times
from wesm_engine.price_tables import HOURLY_PRICES, PRICES
from wesm_engine.pricing.case import PricingCase
from wesm_engine.results import Field, Layout, Part, Table
from wesm_engine.tables import Case, Series
from wesm_engine.tables.columns import blank_column
from wesm_engine.tables.problems import Problems
from wesm_engine.tables.repeats import Repeats
from wesm_engine.tables.schemas import Column
from wesm_spec.calendar import LAST_HOURLY_INTERVAL
from wesm_spec.five_minute.prices import publication
from wesm_spec.hourly import publication as hourly_publication
from wesm_spec.language import Rule
from wesm_spec.members import PRICING_FLAGS

_FIRST_ROW = 2  # under the header


@dataclass(frozen=True)
class Era:
    """An era's table of prices, and the rule that fills each of its columns."""

    layout: Layout
    columns: Mapping[str, Rule]

    @property
    def flag(self) -> Rule:
        return self.columns["pricing_flag"]


FIVE_MINUTE = Era(PRICES, publication.PRICE_COLUMNS)
HOURLY = Era(HOURLY_PRICES, hourly_publication.PRICE_COLUMNS)


def era_of(time: int) -> Era:
    return HOURLY if time <= LAST_HOURLY_INTERVAL else FIVE_MINUTE


def count_by_flag(flags: Array) -> Counter[str]:
    counts = np.bincount(flags, minlength=len(PRICING_FLAGS)).tolist()
    return Counter({flag: count for flag, count in zip(PRICING_FLAGS, counts, strict=True) if count})


class PublishedRows:
    def __init__(self, pricing: PricingCase) -> None:
        self.pricing = pricing
        own = pricing.case.series
        self.series = {name: Series(own[name].empty, own[name].store) for name in PRICE_TABLES}
        places = own[PRICES.name].empty.places
        self.sheet = np.int32(len(places))
        places.append("the computed prices")
        self.count = 0

    def add(self, times: Times, values: ByName[Array], present: Array) -> None:
        """One day's rows. `values` has the rules of the era's columns."""
        era = era_of(times[0])
        register = self.pricing.register
        row, resource = np.nonzero(present)
        part = {title: values[rule][present] for title, rule in era.columns.items()}
        part |= {column.name: self._as_given(column, times)[present] for column in self._drafted_columns(era)}
        part["pricing_flag"] = part["pricing_flag"].astype(np.int8)
        part["time_interval"] = times[row].astype(np.int32)
        part["region_name"] = register.region[resource].astype(np.int8)
        part["resource_name"] = register.resources.codes[resource].astype(np.int32)
        part["_sheet"] = np.broadcast_to(self.sheet, len(row))
        part["_row"] = np.arange(len(row), dtype=np.int32) + self.count + _FIRST_ROW
        self.series[era.layout.name].add(part)
        self.count += len(row)

    def in_case(self) -> Case:
        """The case with these rows in place of all its own prices."""
        case = self.pricing.case
        for name, series in self.series.items():
            Repeats(case.catalogue[name], Problems()).drop_duplicates(series, len(case.names))
        return replace(case, series={**case.series, **self.series})

    def tables(self) -> list[Table]:
        return [self._table(era) for era in (FIVE_MINUTE, HOURLY) if self.series[era.layout.name]]

    def _drafted_columns(self, era: Era) -> list[Column]:
        """The columns that drafts add to the table. They are carried along for settlement to read."""
        own = {title.lower() for title in era.layout.header}
        return [column for column in self.pricing.case.catalogue[era.layout.name].columns if column.name not in own]

    def _as_given(self, column: Column, times: Times) -> Array:
        blank = blank_column(column, 1)
        return self.pricing.published.column(column.name, blank.item()).rows(times).astype(blank.dtype)

    def _table(self, era: Era) -> Table:
        case = self.pricing.case
        series = self.series[era.layout.name]
        schema = case.catalogue[era.layout.name]
        drafted = [
            Field(column.name, "text" if column.choices else "number", column.description)
            for column in self._drafted_columns(era)
        ]
        layout = replace(era.layout, fields=(*era.layout.fields, *drafted))
        columns = {title: schema.column(title) for title in layout.header}
        texts = {
            title: np.array([*(column.choices or case.names), ""], object)  # the last is where NONE points
            for title, column in columns.items()
            if column.kind in ("name", "choice")
        }

        def parts() -> Iterator[Part]:
            for rows in map(series.on, series.days):
                cells = {title: rows[column.name] for title, column in columns.items()}
                yield cells | {title: labels[cells[title]] for title, labels in texts.items()}

        return Table(layout, parts)
