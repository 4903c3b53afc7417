"""The shapes that a table comes in. Each function gives a plan if the sheet has its shape, and otherwise None."""

import re
from dataclasses import replace

from wesm_engine.tables import cells, timestamps
from wesm_engine.tables.catalogue.settlement import UPLOADS
from wesm_engine.tables.layouts import clocks, quantities
from wesm_engine.tables.layouts.finding import Finder, has_figures
from wesm_engine.tables.layouts.headers import CHANNELS, QUANTITIES, split_unit
from wesm_engine.tables.layouts.plans import BLOCK, CHANNEL_SIGNS, CLOCK, DATE, HOUR, Cells, Plan, Strip, time_column
from wesm_engine.tables.origins import NAMED_AS_CONTRACTS, NAMED_AS_METER
from wesm_engine.tables.schemas import Column, Schema, heading
from wesm_spec.calendar import MINUTES_A_DAY
from wesm_spec.tables import METER

_NO_FIGURE = re.compile(
    r"((grand|daily)?totals?|sum|remarks?|notes?|comments?|no|hour|day|average|avg|max|min)([km]wh)?"
)
_NO_LINE = re.compile(r"(invoice|statement|reference|ref|account)?(no|number|id|date)|.*[km]wh?|duedate|tin")
_OFF_THE_QUARTER = re.compile(r"(?<![:\d])\d\d?:(05|10|20|25|35|40|50|55)|^\d{0,2}(05|10|20|25|35|40|50|55)$")
_LEAST_LABELS = 3  # across the top of a matrix


def one_row_each(finder: Finder, schema: Schema) -> Plan | None:
    """The usual shape: a column of the sheet for each of the table's."""
    quantity = schema.quantity
    is_energy = quantity is not None and quantity.name in QUANTITIES
    found = _keys(finder, schema, without=[quantity.name] if quantity and is_energy else [])
    if found is None:
        return None
    if time := time_column(schema):
        parts = finder.time(time)
        if not parts and not time.optional:
            return None
        found |= parts
    if quantity and is_energy:
        return _with_energy(finder, schema, quantity, found)
    divisors = {
        column.name: _divisor(finder, column, found[column.name]) for column in schema.columns if column.name in found
    }
    strip = Strip(cells=found, divisors=divisors, sign=finder.rule.sign or "as written")
    return Plan(schema=schema, header=finder.header, strips=(strip,), clock=finder.clock(found))


def column_for_each_resource(finder: Finder, schema: Schema) -> Plan | None:
    header = finder.header
    time = time_column(schema)
    if schema.name != METER.name or not time or not _may_be_meter(finder) or not (parts := finder.time(time)):
        return None
    others = [at for at in range(len(finder.raw.columns)) if at not in {*finder.time_parts().values(), *parts.values()}]
    resources = {at: name for at in others if (name := _resource_of(finder, at))}
    if not resources:
        return None
    clock = finder.clock(parts)
    minutes = _minutes(finder, clock, parts)
    strips = []
    units = set()
    for position, resource in resources.items():
        channel = _channel_of(finder, position)
        if position in finder.claimed and not channel:
            continue
        if not channel:
            _check_one_column(finder, position, resources)
        unit = quantities.unit_of(finder, position, usual="MWh")
        units.add(unit)
        found = {**parts, "resource": resource, "gesq_mwh": position}
        divisors = {"gesq_mwh": quantities.divisor_of(unit, minutes)}
        plain = Strip(cells=found, divisors=divisors, sign=finder.rule.sign or "as written")
        strips.append(quantities.channel_strip(found, divisors, channel) if channel else plain)
    for position in others:
        is_figures = position not in resources and position not in finder.claimed and has_figures(header, position)
        if is_figures and not _NO_FIGURE.fullmatch(heading(header.title(position).text)):
            raise finder.unclear(
                f"{header.shown(position)} is not a resource of the case",
                "If it is no meter. If it is one, give its node under [meters] instead.",
                {"ignore_columns": [header.source(position)]},
            )
    shape = f"a meter with a column for each resource, in {' and '.join(sorted(units))}"
    return (
        Plan(
            schema=schema,
            header=header,
            strips=tuple(strips),
            shape=shape,
            clock=clock,
            minutes=minutes,
            skips_blanks=True,
        )
        if strips
        else None
    )


def day_by_interval(finder: Finder, schema: Schema) -> Plan | None:
    """A matrix, with the days down the side and the intervals across the top, or the other way round."""
    header = finder.header
    quantity = schema.quantity
    if quantity is None or quantity.name not in ("gesq_mwh", "bcq_mwh") or header.end != header.row + 1:
        return None
    if schema.name == METER.name and not _may_be_meter(finder):
        return None
    parts = finder.time_parts()
    titles = {at: title.upper for at, title in enumerate(header.titles) if title.upper and at not in finder.claimed}
    labels = {at: text for at, text in titles.items() if clocks.is_label(text) and not timestamps.is_date(text)}
    days = {at: text for at, text in titles.items() if timestamps.is_date(text)}
    corner = (
        header.texts(0)[:1]
        if not header.title(0).upper or "/" in header.title(0).upper or "\\" in header.title(0).upper
        else []
    )
    across: dict[int, dict[str, Cells]]
    if len(labels) >= _LEAST_LABELS and not days and (DATE in parts or any(map(timestamps.is_date, corner))):
        parts = {DATE: parts.get(DATE, 0)}
        clock = finder.clock_of(list(labels.values()), are_hours=False, span_a_day=True)
        across = {at: {CLOCK: _closing(clock.time(text), is_first=at == min(labels))} for at, text in labels.items()}
        minutes = finder.rule.minutes or clock.minutes
        clock = clocks.Clock()
    elif days and not labels and (parts.keys() & {CLOCK, HOUR} or any(map(clocks.is_label, corner))):
        parts = {part: where for part, where in parts.items() if part != DATE} or {CLOCK: 0}
        clock = finder.clock({**parts, DATE: ""})
        across = {at: {DATE: text} for at, text in days.items()}
        minutes = _minutes(finder, clock, parts)
    else:
        return None
    if (found := _keys(finder, schema, without=[quantity.name])) is None:
        return None
    unit = quantities.unit_of(finder, None, usual="MWh")
    divisors = {quantity.name: quantities.divisor_of(unit, minutes)}
    sign = finder.rule.sign or "as written"
    strips = tuple(
        Strip(cells={**found, **parts, **own, quantity.name: at}, divisors=divisors, sign=sign)
        for at, own in across.items()
    )
    shape = f"a matrix of {schema.name} by day and interval, in {unit}"
    return Plan(
        schema=schema, header=header, strips=strips, shape=shape, clock=clock, minutes=minutes, skips_blanks=True
    )


def blocks_in_each_row(finder: Finder, schema: Schema) -> Plan | None:
    """As case.toml describes it: a row has the figures of several intervals, at equal steps across the sheet."""
    rule = finder.rule
    quantity = schema.quantity
    sources = {name: s for name, s in rule.columns.items() if s.count > 1}
    if not sources or quantity is None or (found := _keys(finder, schema, without=[quantity.name])) is None:
        return None
    parts = {part: given for part in (DATE, HOUR) if (given := finder.given(part)) is not None}
    if DATE not in parts:
        return None
    minutes = rule.minutes or 5
    strips = []
    units = set()
    for name, source in sources.items():
        for block in range(source.count):
            position = (source.position or 0) + block * source.every
            unit = quantities.unit_of(finder, position, usual=None)
            units.add(unit)
            own = {**found, **parts, BLOCK: f"{block + 1}/{source.count}", quantity.name: position}
            divisors = {quantity.name: quantities.divisor_of(unit, minutes)}
            plain = Strip(cells=own, divisors=divisors, sign=rule.sign or "as written")
            strips.append(quantities.channel_strip(own, divisors, name) if name in CHANNEL_SIGNS else plain)
    count = max(source.count for source in sources.values())
    rows_a_day = max(1, MINUTES_A_DAY // (count * minutes))
    one_day = (rule.first_row or finder.header.end + 1) + rows_a_day - 1
    return Plan(
        schema=schema,
        header=finder.header,
        strips=tuple(strips),
        shape=f"{schema.name} with {count} intervals in each row, in {' and '.join(sorted(units))}",
        clock=finder.clock(parts) if HOUR in parts else clocks.Clock(),
        minutes=minutes,
        last_row=one_day if isinstance(parts[DATE], str) else None,
    )


def lines_across(finder: Finder, schema: Schema) -> Plan | None:
    """An invoice with a column for each of its lines."""
    header = finder.header
    time = time_column(schema)
    if schema.name != "invoice" or not time or (found := finder.keys(schema, without=["line", "amount_php"])) is None:
        return None
    if finder.column(schema, schema.column("line")) is not None:
        return None
    found |= finder.time(time)
    lines = {
        at: re.sub(
            r"[\s_]*[(\[]?(php|₱)[)\]]?$",
            "",
            title.lower if title.lower and not title.has_unit_below else title.upper,
            flags=re.IGNORECASE,
        )
        for at, title in enumerate(header.titles)
        if at not in {*found.values(), *finder.claimed} and title.text and not _NO_LINE.fullmatch(heading(title.text))
    }
    strips = tuple(
        Strip(cells={**found, "line": name, "amount_php": at}, sign=finder.rule.sign or "as written")
        for at, name in lines.items()
        if any(map(_is_amount, header.texts(at)))
    )
    if not strips:
        return None
    shape = "an invoice with a column for each line"
    return Plan(schema=schema, header=header, strips=strips, shape=shape, clock=finder.clock(found), skips_blanks=True)


def _keys(finder: Finder, schema: Schema, without: list[str]) -> dict[str, Cells] | None:
    """A meter that has no column of resources may have its resource in its name or its title."""
    found = finder.keys(schema, without)
    if found is not None or schema.name != METER.name or "resource" in finder.rule.columns or not _may_be_meter(finder):
        return found
    has_names = any(
        text.casefold() in finder.known.resources
        for at in range(len(finder.raw.columns))
        for text in finder.header.texts(at)[:1]
    )
    resource = None if has_names else finder.resource_named()
    found = finder.keys(schema, [*without, "resource"])
    return {**found, "resource": resource} if resource and found is not None else None


def _with_energy(finder: Finder, schema: Schema, quantity: Column, found: dict[str, Cells]) -> Plan | None:
    rule = finder.rule
    is_meter = schema.name == METER.name
    channels = {name: at for name in CHANNEL_SIGNS if is_meter and isinstance(at := finder.given(name), int)}
    positions = list(channels.values()) or quantities.energy_positions(
        finder, quantity, not is_meter or _may_be_meter(finder)
    )
    if (
        is_meter
        and not channels
        and not positions
        and _may_be_meter(finder)
        and (titled := quantities.channel_positions(finder))
    ):
        resource = found["resource"]
        raise quantities.unclear_channels(
            finder, titled, resource if isinstance(resource, str) else next(iter(finder.header.texts(resource)), None)
        )
    if not positions:
        return None
    if len(positions) > 1 and not channels:
        keys = {"ignore_columns": [position + 1 for position in positions[1:]]}
        raise finder.unclear(
            f"it has two columns for {quantity.name}", "Check which is meant.", keys, {quantity.name: positions[0] + 1}
        )
    clock = finder.clock(found)
    minutes = _minutes(finder, clock, found)
    if schema.name == UPLOADS and not minutes and not finder.free(["status"]):
        cause = "the upload needs a first row Interval,5mins (or 15mins or Hourly)"
        raise finder.unclear(cause, "Check how many minutes each row is for.", {"minutes": 5})
    strips = []
    for channel, position in channels.items() or [("", positions[0])]:
        unit = quantities.unit_of(finder, position, usual="MWh" if schema.name == UPLOADS else None)
        own = {**found, quantity.name: position}
        divisors = {
            column.name: _divisor(finder, column, found[column.name])
            for column in schema.columns
            if column.name in found
        }
        divisors[quantity.name] = quantities.divisor_of(unit, minutes)
        plain = Strip(cells=own, divisors=divisors, sign=rule.sign or "as written")
        strips.append(quantities.channel_strip(own, divisors, channel) if channel else plain)
    if rule.unit in ("MW", "kW"):
        minutes = minutes or 5
    units = quantities.unit_column(finder)
    shape = (
        f"the meter of {found['resource']}"
        if isinstance(found.get("resource"), str) and "resource" not in rule.columns
        else ""
    )
    plan = Plan(schema=schema, header=finder.header, strips=tuple(strips), shape=shape, clock=clock, minutes=minutes)
    return plan if units is None else replace(plan, also_uses=(units,))


def _divisor(finder: Finder, column: Column, where: Cells) -> float:
    """For a column that is not the table's energy: what its heading says of its unit."""
    if column.kind != "number" or not isinstance(where, int):
        return 1
    headings = map(heading, finder.header.title(where).texts)
    return next((column.spellings[key] for key in headings if key in column.spellings), 1)


def _minutes(finder: Finder, clock: clocks.Clock, parts: dict[str, Cells]) -> int | None:
    """The length of a row's period, where the sheet or case.toml says it."""
    if HOUR in parts and CLOCK in parts and finder.counts_within_hour(parts[CLOCK]):
        return finder.rule.minutes or (15 if finder.header.texts(int(parts[CLOCK])) == ["1", "2", "3", "4"] else 5)
    rule = finder.rule
    minutes = rule.minutes or finder.minutes_above() or clock.minutes
    if not minutes and (rule.unit in ("MW", "kW") or rule.labelled_by == "start"):  # these cannot wait for the spacing
        times = parts.get(CLOCK, parts.get("time_interval"))
        texts = finder.header.texts(times) if isinstance(times, int) else []
        if len(texts) > 1 and not any(map(_OFF_THE_QUARTER.search, texts)):
            cause = "its times are all on the quarter of an hour, so each row may be for more than five minutes"
            raise finder.unclear(cause, "Check how many minutes each row is for.", {"minutes": 60})
    return minutes


def _may_be_meter(finder: Finder) -> bool:
    """Whether a sheet that is not plainly a meter can be taken for one."""
    origin = finder.raw.origin
    if finder.rule.table == METER.name:
        return True
    if NAMED_AS_CONTRACTS.search(origin.names[0]):
        return False
    return origin.is_named(NAMED_AS_METER) or not (
        METER.name in finder.known.present or origin.is_named(NAMED_AS_CONTRACTS)
    )


def _resource_of(finder: Finder, position: int) -> str | None:
    """The resource that a column is headed by. An untitled one beside it is taken to be merged with it."""
    title = finder.header.title(position)
    if not title.text and position and has_figures(finder.header, position):
        return _resource_of(finder, position - 1)
    names = (cells.name(split_unit(text)[0]) for text in (title.upper, title.lower))
    return next((name for name in names if name.casefold() in finder.known.nodes), None)


def _channel_of(finder: Finder, position: int) -> str | None:
    """Which channel case.toml says that a column is, by its position or by a word of its heading."""
    title = finder.header.title(position)
    words = {heading(split_unit(text)[0]) for text in (title.upper, title.lower)}
    for channel in CHANNEL_SIGNS:
        source = finder.rule.columns.get(channel)
        if source and (
            source.position == position or (source.heading and heading(split_unit(source.heading)[0]) in words)
        ):
            return channel
    return None


def _check_one_column(finder: Finder, position: int, resources: dict[int, str]) -> None:
    same = [at for at, name in resources.items() if name.casefold() == resources[position].casefold()]
    title = finder.header.title(position)
    by_word = bool(CHANNELS.search(heading(title.lower)))
    if by_word or len([at for at in same if at not in finder.claimed]) > 1:
        raise quantities.unclear_channels(finder, same, resources[position], by_word)


def _closing(time: str, is_first: bool) -> str:
    """Across the top of a matrix, a midnight that is not the first label closes the day."""
    return clocks.clock_text(MINUTES_A_DAY) if timestamps.minutes_of_day(time) == 0 and not is_first else time


def _is_amount(text: str) -> bool:
    return (
        cells.is_number(re.sub(r"\s*(CR|DR)$", "", text, flags=re.IGNORECASE)) or cells.is_error(text) or text in "-–—"
    )
