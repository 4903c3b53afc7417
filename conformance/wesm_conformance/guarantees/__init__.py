"""The guarantees of the rulebook, and whether each is proved, refuted, or held on a sample and in a search."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal, NamedTuple

from wesm_conformance.draft_inputs import added_inputs_of_dispatch
from wesm_conformance.guarantees import billing, dispatch, prices, settlement
from wesm_conformance.guarantees.beyond_samples import search_for, searched_in_words, was_proved
from wesm_conformance.guarantees.guarantee import Finding, Guarantee
from wesm_conformance.guarantees.of_drafts import as_drafted
from wesm_conformance.samples import FAMILIES, NETWORKS, Generated, Sample, samples, samples_for
from wesm_conformance.samples.branches import Branch, SampleEvaluator, Unreached, unreached
from wesm_conformance.search.searching import MOST_RESOURCES_TO_SOLVE
from wesm_engine.evaluation import Exact
from wesm_engine.notices import listed
from wesm_engine.progress import tracked
from wesm_spec.book import standard_rulebook
from wesm_spec.calendar import trading_day
from wesm_spec.entities import RESOURCE
from wesm_spec.errors import WesmError
from wesm_spec.five_minute.inputs import owner
from wesm_spec.five_minute.surplus_allocation import billed_member
from wesm_spec.language import InForce, Rulebook

GUARANTEES = (*settlement.GUARANTEES, *billing.GUARANTEES, *prices.GUARANTEES, *dispatch.GUARANTEES)
_TRIES = {NETWORKS: 25}  # simpler samples to try, where each is slow
_USUAL_TRIES = 400
_LOST_PROOF = "It was proved and no longer is."


@dataclass(frozen=True)
class Verdict:
    guarantee: Guarantee
    status: Literal["proved", "held", "refuted", "not_checkable", "no_longer_proved"]
    detail: str  # the proof's assumptions, the size of the sample, or what is wrong
    counter_example: Sample | None = None


class Sampling(NamedTuple):
    """What the samples show. `broken` and `gaps` are by the name of each guarantee."""

    broken: dict[str, Sample]  # the first sample that breaks it
    gaps: dict[str, list[str]]  # what it lacks, for each sample on which it has a value that is not defined
    read: set[tuple[InForce, str]]  # the names that the guarantees read, under the rules of each sampled day
    reached: set[Branch]


def guarantees_of(rulebook: Rulebook) -> tuple[Guarantee, ...]:
    """The standard guarantees and those that the rulebook's drafts state, with `given_up` set where a draft says so.

    >>> guarantees_of(standard_rulebook()) == GUARANTEES
    True
    """
    return as_drafted(GUARANTEES, rulebook)


def verdicts(rulebook: Rulebook, count: int) -> list[Verdict]:
    """A guarantee that is proved is sampled as well, which would show a result that is missing."""
    sampled = _whole_sampling(rulebook, count)
    broken = sampled.broken
    found = []
    for guarantee in guarantees_of(rulebook):
        if guarantee.name in broken:
            sample = _shrunk(guarantee, rulebook, broken[guarantee.name])
            found.append(Verdict(guarantee, "refuted", _fault(guarantee, rulebook, sample), sample))
        elif lacked := _lacked_by(guarantee.family, rulebook):
            detail = f"The generated {guarantee.family} lack {listed(lacked)}, which the draft adds."
            found.append(Verdict(guarantee, "not_checkable", detail))
        elif undefined := sampled.gaps.get(guarantee.name):
            where = f"{len(undefined)} of {len(samples(guarantee.family, count))} generated {guarantee.family}"
            found.append(Verdict(guarantee, "not_checkable", f"It is not defined on {where}. {undefined[0]}"))
        elif assumptions := guarantee.proof(rulebook):
            found.append(Verdict(guarantee, "proved", assumptions))
        else:
            tried = len(samples(guarantee.family, count))
            found.append(Verdict(guarantee, "held", f"On {tried} generated {guarantee.family}, which is no proof."))
    searched = [_after_search(verdict, rulebook) for verdict in tracked(found, "Searching", len(found))]
    return [_with_lost_proof(verdict, rulebook) for verdict in searched]


def _after_search(verdict: Verdict, rulebook: Rulebook) -> Verdict:
    """What is neither proved nor refuted is searched. Under a draft, that is only where the draft bears on it."""
    if verdict.status in ("proved", "refuted"):
        return verdict
    guarantee = verdict.guarantee
    only_where_changed = rulebook is not standard_rulebook() and _standard_version(guarantee) is not None
    searched = search_for(guarantee, rulebook, only_where_changed=only_where_changed)
    if searched is None:
        return verdict
    if searched.counter_example is None:
        return replace(verdict, detail=f"{verdict.detail} {searched_in_words(searched)}")
    market: Sample = searched.counter_example
    if len(searched.counter_example.dataset.members_of(RESOURCE)) <= MOST_RESOURCES_TO_SOLVE:
        market = _shrunk(guarantee, rulebook, market)
    return Verdict(guarantee, "refuted", _fault(guarantee, rulebook, market), market)


def _with_lost_proof(verdict: Verdict, rulebook: Rulebook) -> Verdict:
    """Samples and search can miss a leak, so a lost proof counts against a draft even without a counter-example."""
    standard = _standard_version(verdict.guarantee)
    if verdict.status == "proved" or standard is None or not was_proved(standard):
        return verdict
    if verdict.status == "refuted":
        return replace(verdict, detail=f"{verdict.detail} {_LOST_PROOF}")
    if verdict.guarantee.under(rulebook).proof(rulebook):  # it is proved wherever it has a value
        return verdict
    return replace(verdict, status="no_longer_proved", detail=f"{_LOST_PROOF} {verdict.detail}")


def _standard_version(guarantee: Guarantee) -> Guarantee | None:
    """None for a draft's own guarantee."""
    return next((standard for standard in GUARANTEES if standard.name == guarantee.name), None)


def unreached_branches(rulebook: Rulebook, count: int) -> list[Unreached]:
    """The branches that no generated market reaches, in the rules that the guarantees read."""
    sampled = _whole_sampling(rulebook, count)
    return unreached(rulebook, sampled.read, sampled.reached)


@lru_cache(maxsize=1)
def _whole_sampling(rulebook: Rulebook, count: int) -> Sampling:
    return sampling(rulebook, count)


def counter_examples(rulebook: Rulebook, count: int, only: Collection[str] = ()) -> dict[str, Sample]:
    """The first sample that breaks it, for each guarantee that one does."""
    return sampling(rulebook, count, only).broken


def sampling(rulebook: Rulebook, count: int, only: Collection[str] = ()) -> Sampling:
    wanted = [guarantee for guarantee in guarantees_of(rulebook) if not only or guarantee.name in only]
    found = Sampling(broken={}, gaps={}, read=set(), reached=set())
    for family in FAMILIES:
        guarantees = [guarantee for guarantee in wanted if guarantee.family == family]
        if not guarantees or _lacked_by(family, rulebook):
            continue
        chosen = samples_for(rulebook, family, count)
        for sample in tracked(chosen, f"Trying {family}", len(chosen)):
            exact = SampleEvaluator(rulebook, sample) if isinstance(sample, Generated) else None
            for guarantee in guarantees:
                if guarantee.name in found.broken:
                    continue
                finding = _finding(guarantee, rulebook, sample, exact)
                if finding.fault:
                    found.broken[guarantee.name] = sample
                elif finding.gap:
                    found.gaps.setdefault(guarantee.name, []).append(finding.gap)
            if exact:
                in_force = rulebook.on(trading_day(int(exact.dataset.times[-1])))
                found.read.update((in_force, name) for guarantee in guarantees for name in guarantee.rules)
                found.reached.update(exact.reached)
    return found


def _lacked_by(family: str, rulebook: Rulebook) -> list[str]:
    """Generated markets are given values for a draft's inputs, and generated networks are not."""
    return added_inputs_of_dispatch(rulebook) if family == NETWORKS else []


def _fault(guarantee: Guarantee, rulebook: Rulebook, sample: Sample, exact: Exact | None = None) -> str:
    return _finding(guarantee, rulebook, sample, exact).fault


def _finding(guarantee: Guarantee, rulebook: Rulebook, sample: Sample, exact: Exact | None) -> Finding:
    try:
        return guarantee.finding(rulebook, sample, exact)
    except WesmError as error:  # a draft can leave a network with no solution
        return Finding(fault=str(error))


def _has_one_participant(sample: Sample) -> bool:
    """`settle` takes such a case for one participant's view, and would show no share of the surplus."""
    if not isinstance(sample, Generated):
        return False
    exact = Exact(standard_rulebook(), sample.dataset)
    resources = range(len(sample.dataset.members_of(RESOURCE)))
    return any(
        len({exact.named(link, sample.times[0], resource) for resource in resources}) == 1
        for link in (owner, billed_member)
    )


def _shrunk(guarantee: Guarantee, rulebook: Rulebook, sample: Sample) -> Sample:
    """A simpler sample that still breaks it. It must keep the manual's own rules whole, or it would show nothing."""
    standard = standard_rulebook()
    must_stay_sound = guarantee.name not in rulebook.guarantees and not _fault(guarantee, standard, sample)

    def still_shows_it(simpler: Sample) -> bool:
        try:
            if _has_one_participant(simpler) and not _has_one_participant(sample):
                return False
            if not _fault(guarantee, rulebook, simpler):
                return False
            return not (must_stay_sound and _fault(guarantee, standard, simpler))
        except (IndexError, KeyError):  # it lacks something that the check reads
            return False

    tries_left = _TRIES.get(guarantee.family, _USUAL_TRIES)
    last_success = 0
    while True:
        options: list[tuple[int, Sample]] = list(enumerate(sample.simpler()))
        # The options before the last success have just failed, so they are tried last.
        for position, simpler in (options[last_success:] + options[:last_success])[:tries_left]:
            tries_left -= 1
            if still_shows_it(simpler):
                sample = simpler
                last_success = position
                break
        else:
            return sample
