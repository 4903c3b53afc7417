"""The guarantees of the rulebook, and whether each is proved, held on a sample, or refuted."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from typing import Literal

from wesm_conformance.guarantees import dispatch, prices, settlement
from wesm_conformance.guarantees.guarantee import Guarantee
from wesm_conformance.proofs import proof_of
from wesm_conformance.samples import FAMILIES, Generated, Sample, samples
from wesm_engine.evaluation import Exact
from wesm_engine.progress import tracked
from wesm_spec.book import standard_rulebook
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook

GUARANTEES = (*settlement.GUARANTEES, *prices.GUARANTEES, *dispatch.GUARANTEES)
_TRIES = {"networks": 25}  # simpler samples to try, where each is slow
_USUAL_TRIES = 400


@dataclass(frozen=True)
class Verdict:
    guarantee: Guarantee
    status: Literal["proved", "held", "refuted"]
    detail: str  # the proof's assumptions, the size of the sample, or what is wrong
    counter_example: Sample | None = None


def verdicts(rulebook: Rulebook, count: int) -> list[Verdict]:
    """A guarantee that is proved is sampled as well, which would show a result that is missing."""
    broken, found = counter_examples(rulebook, count), []
    for guarantee in GUARANTEES:
        if guarantee.name in broken:
            sample = _shrunk(guarantee, rulebook, broken[guarantee.name])
            found.append(Verdict(guarantee, "refuted", _fault(guarantee, rulebook, sample), sample))
        elif assumptions := proof_of(guarantee, rulebook):
            found.append(Verdict(guarantee, "proved", assumptions))
        else:
            tried = len(samples(guarantee.family, count))
            found.append(Verdict(guarantee, "held", f"On {tried} generated {guarantee.family}, which is no proof."))
    return found


def counter_examples(rulebook: Rulebook, count: int, only: Collection[str] = ()) -> dict[str, Sample]:
    """The first sample that breaks it, for each guarantee that one does."""
    found: dict[str, Sample] = {}
    for family in FAMILIES:
        tried = [g for g in GUARANTEES if g.family == family and (not only or g.name in only)]
        chosen = samples(family, count) if tried else ()
        for sample in tracked(chosen, f"Trying {family}", len(chosen)):
            exact = Exact(rulebook, sample.dataset(rulebook)) if isinstance(sample, Generated) else None
            found |= {g.name: sample for g in tried if g.name not in found and _fault(g, rulebook, sample, exact)}
    return found


def _fault(guarantee: Guarantee, rulebook: Rulebook, sample: Sample, exact: Exact | None = None) -> str:
    try:
        return guarantee.fault(rulebook, sample, exact)
    except WesmError as error:  # a draft can leave a network with no solution
        return str(error)


def _shrunk(guarantee: Guarantee, rulebook: Rulebook, sample: Sample) -> Sample:
    """A simpler sample that still breaks it. It must keep the manual's own rules whole, or it would show nothing."""
    standard, tries, start = standard_rulebook(), _TRIES.get(guarantee.family, _USUAL_TRIES), 0
    sound = not _fault(guarantee, standard, sample)
    while tries > 0:
        options = list(sample.simpler())
        for at in (*range(min(start, len(options)), len(options)), *range(min(start, len(options))))[:tries]:
            tries -= 1
            with suppress(IndexError, KeyError):  # it lacks something that the check reads
                if _fault(guarantee, rulebook, options[at]) and not (
                    sound and _fault(guarantee, standard, options[at])
                ):
                    sample, start = options[at], at
                    break
        else:
            break
    return sample
