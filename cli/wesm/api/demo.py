"""An example to start from."""

from dataclasses import replace
from pathlib import Path

from wesm.api.job import public_job
from wesm.api.verify import verify
from wesm.demo_market import WRONG_INTERVAL, WRONG_RESOURCE, write_demo_case
from wesm.output.staging import staging
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm_spec.errors import WesmError
from wesm_spec.language import Rulebook


@public_job
def demo(folder: str | Path = "wesm-demo", *, rulebook: Rulebook | None = None) -> Result:
    """Puts a synthetic case in `folder/case` and verifies its invoice, which has one planted error.

    >>> sorted(set(wesm.demo("trial").verification.difference_php))
    [-1250.0, 0.0]
    """
    case = Path(folder, "case")
    with staging(case.parent) as stage:
        fresh = stage.new / case.name
        write_demo_case(fresh)
        if not case.exists():
            stage.publish([case.name])
        elif _contents(case) != _contents(fresh):
            raise WesmError(f"{case} holds files that are not the demo's. Choose another folder with --out.")
    result = verify(case, rulebook=rulebook, cache=False)

    def view(terminal: Terminal) -> None:
        terminal.say(f"A synthetic three-region market is in {case}. Its invoice has one planted error.\n")
        result.view(terminal)
        terminal.say("\nTo see the figure that the invoice gets wrong:")
        terminal.say(f'  wesm explain "{case}" ETA --resource {WRONG_RESOURCE} --interval "{WRONG_INTERVAL}"')
        terminal.say("To check your own invoice, copy the folder, replace its tables and run `wesm verify` on it.")

    return replace(result, summary={"case": str(case), "synthetic": True, **result.summary}, view=view, exit_code=0)


def _contents(folder: Path) -> dict[str, bytes]:
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
