"""The synthetic examples that come with the package."""

from functools import partial
from importlib.resources import files
from pathlib import Path

from wesm.api.job import public_job
from wesm.output.folder import write_files
from wesm.output.terminal import Terminal
from wesm.result import Result
from wesm.untidy_example import untidy_files
from wesm_spec.errors import WesmError

_NEXT = {
    "dispatch": ("dispatch {} --out run", "price run --out final", "settle run --prices final"),
    "hourly": ("verify {}", "price {}"),
    "untidy": ("inspect {} --out inspected",),
    "must-run": ("claim {}", "settle {}"),
    "drafts": (
        "conform --amendment {}/reversed-sign.toml",
        "compare CASE --amendment {}/pro-rata-nss.toml",
        "verify CASE --amendment {}/tax.toml   # with tax_rates.csv copied into CASE",
    ),
}


@public_job
def example(name: str, folder: str | Path | None = None) -> Result:
    """Writes the example `dispatch`, `hourly`, `untidy`, `must-run` or `drafts` into a folder, by default of its name.

    >>> "meter.csv" in wesm.example("must-run", "my-case").summary["files"]
    True
    """
    if name not in _NEXT:
        raise WesmError(f"There is no example {name}. There are: {', '.join(_NEXT)}.")
    target = Path(folder or name)
    contents = untidy_files() if name == "untidy" else _packaged(name)
    for file, content in contents.items():
        if (target / file).exists() and (not (target / file).is_file() or (target / file).read_bytes() != content):
            raise WesmError(
                f"{target / file} is not the example's, and would be lost. Choose another folder with --out."
            )
    write_files(target, {file: partial(Path.write_bytes, data=content) for file, content in contents.items()})

    def view(terminal: Terminal) -> None:
        terminal.say(f"The example is in {target}. Try:")
        terminal.say("\n".join(f"  wesm {command.format(target)}" for command in _NEXT[name]))

    return Result({"folder": str(target), "files": sorted(contents)}, view)


def _packaged(name: str) -> dict[str, bytes]:
    return {file.name: file.read_bytes() for file in files("wesm").joinpath("examples", name).iterdir()}
