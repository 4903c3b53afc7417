"""The members of a worked example by name, and the inputs that it reads."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

from wesm_engine.dataset import Dataset
from wesm_engine.evaluation import Exact
from wesm_engine.evaluation.exact import Value
from wesm_engine.evaluation.explanation import Explainer
from wesm_spec.calendar import period_label, time_label
from wesm_spec.entities import RESOURCE
from wesm_spec.five_minute.inputs import kind
from wesm_spec.language import Quantity, Rule, Rulebook, Span
from wesm_spec.members import RESOURCE_KINDS

_MOST_TIMES = 6  # of one input

ByMember = dict[int, Value]


class GivenValues(NamedTuple):
    """A row of an example's inputs."""

    quantity: Quantity
    when: str  # empty if they are the same at every time that is read
    values: str
    usual: str | None  # its usual value, if the case leaves it at that


class _Recorder(Exact):
    """Notes each supplied value that it reads."""

    def __init__(self, rulebook: Rulebook, dataset: Dataset) -> None:
        super().__init__(rulebook, dataset)
        self.read: dict[str, dict[int, ByMember]] = defaultdict(lambda: defaultdict(dict))

    def supplied(self, name: str, time: int, member: int) -> Value | None:
        value = super().supplied(name, time, member)
        if value is not None:
            self.read[name][time][member] = value
        return value


def with_named_members(dataset: Dataset, rulebook: Rulebook) -> Dataset:
    """A member that a case only numbers becomes `customer 3` or `contract 1`."""
    members = {}
    for entity, labels in dataset.members.items():
        nouns = _kinds_of_resources(dataset, rulebook) if entity == RESOURCE.name else {}
        members[entity] = [
            f"{nouns.get(member, entity.replace('_', ' '))} {label}" if label.isdecimal() else label
            for member, label in enumerate(labels)
        ]
    return replace(dataset, members=members)


def _kinds_of_resources(dataset: Dataset, rulebook: Rulebook) -> dict[int, str]:
    """Only where the case states them."""
    time = int(dataset.times[-1])
    if kind.name not in dataset.columns or _is_assumed(dataset, kind, time):
        return {}
    exact = Exact(rulebook, dataset)
    kinds = {member: exact.supplied(kind.name, time, member) for member in range(len(dataset.members_of(RESOURCE)))}
    return {member: RESOURCE_KINDS[found] for member, found in kinds.items() if found is not None and found >= 0}


def inputs_read(explainer: Explainer, rule: Rule, time: int, member: int) -> list[GivenValues]:
    """Every supplied value that goes into one figure, however many rules lie between."""
    recorder = _Recorder(explainer.rulebook, explainer.dataset)
    recorder.value(rule, time, member)
    rows = []
    for name, by_time in recorder.read.items():
        quantity = explainer.rulebook.quantities[name]
        is_usual = _is_assumed(explainer.dataset, quantity, time)
        if name == kind.name and not is_usual and _names_tell_kinds(explainer.dataset):
            continue
        usual = explainer.rulebook.inputs[name].assumed if is_usual else None
        rows += [
            GivenValues(quantity=quantity, when=when, values=values, usual=usual)
            for when, values in _in_words_by_time(explainer, quantity, by_time).items()
        ]
    return rows


def _names_tell_kinds(dataset: Dataset) -> bool:
    return all(label.startswith(RESOURCE_KINDS) for label in dataset.members_of(RESOURCE))


def _is_assumed(dataset: Dataset, quantity: Quantity, time: int) -> bool:
    return dataset.column(quantity).origin(time, 0) == "assumed"


def _in_words_by_time(explainer: Explainer, quantity: Quantity, by_time: dict[int, ByMember]) -> dict[str, str]:
    at_any_time = {member: value for values in by_time.values() for member, value in values.items()}
    if all(values.items() <= at_any_time.items() for values in by_time.values()):
        return {"": _in_words(explainer, quantity, at_any_time)}
    label = period_label if quantity.per.span is Span.PERIOD else time_label
    times = sorted(by_time)
    words = {label(time): _in_words(explainer, quantity, by_time[time]) for time in times[-_MOST_TIMES:]}
    if len(times) > _MOST_TIMES:
        return {f"{len(times) - _MOST_TIMES:,} earlier times": "not shown", **words}
    return words


def _in_words(explainer: Explainer, quantity: Quantity, values: ByMember) -> str:
    shown = {member: explainer.value_text(quantity.as_node(), values[member]) for member in sorted(values)}
    labels = explainer.dataset.members_of(quantity.per.entity)
    if quantity.per.entity is None:
        return shown[0]
    return "; ".join(f"{labels[member]}: {text}" for member, text in shown.items())
