"""Describes the public interface as plain data, in the form that `released/` holds."""

import csv
import html
import inspect
import json
import re
import shutil
from pathlib import Path

from typer import Context
from typer.main import get_command

import wesm
from wesm.main import application

HERE = Path(__file__).parent
CASES, DRAFTS, RELEASED = HERE / "cases", HERE / "drafts", HERE / "released"
KEY_DEPTH = 3  # deeper keys repeat those above them, in a derivation's tree


def released(name):
    return json.loads((RELEASED / f"{name}.json").read_text("utf-8"))


def arguments_of(function):
    return [
        {"name": parameter.name, "kind": parameter.kind.name.lower()}
        | ({} if parameter.default is parameter.empty else {"default": repr(parameter.default)})
        for parameter in inspect.signature(function).parameters.values()
    ]


def python_arguments(name):
    """The arguments of a public name, such as `settle` or `Result.write`."""
    value = wesm
    for part in name.split("."):
        value = getattr(value, part)
    # Users receive a Result and catch a WesmError, and construct neither.
    return [] if name in ("Result", "WesmError") else arguments_of(value)


def commands():
    top = get_command(application())
    return {"wesm": _command(top)} | {f"wesm {name}": _command(command) for name, command in top.commands.items()}


def _command(command):
    arguments, flags = [], {}
    for parameter in command.params:
        facts = {
            "required": parameter.required,
            "many": parameter.multiple or parameter.nargs == -1,
            "default": parameter.default,
        }
        facts = {fact: value for fact, value in facts.items() if value is not None and value is not False}
        if parameter.param_type_name == "argument":
            arguments.append({"name": (parameter.metavar or parameter.name).strip("[].").upper()} | facts)
        else:
            # The usage is the one place where every version of Typer shows the choices.
            usage, _ = parameter.get_help_record(Context(command)) or ("", "")
            if choices := re.search(r"[\w-]+(\|[\w-]+)+", usage):
                facts["choices"] = choices[0].split("|")
            spellings = [*parameter.opts, *parameter.secondary_opts]
            flags |= dict.fromkeys(spellings, {"takes_value": not parameter.is_flag} | facts)
    return {"arguments": arguments, "flags": flags}


def quantity(spelling):
    (row,) = wesm.rules(spelling).summary
    return {fact: row[fact] for fact in ("name", "symbol", "kind", "unit", "per")}


def readings():
    found = {}
    for row in wesm.rules(readings=True).summary:
        found.setdefault(row["name"], []).append(row["choice"])
    return found


def input_tables(site):
    """Reads the reference's page, which is where users are shown the tables."""
    page = (site / "reference" / "inputs.html").read_text("utf-8")
    tables = {}
    for name, section in re.findall(r'<h3 id="(\w+)"(.*?)</table>', page, re.DOTALL):
        rows = [re.findall(r"<td.*?>(.*?)</td>", row, re.DOTALL) for row in section.split("<tr")]
        texts = [[html.unescape(re.sub(r"<.*?>", "", cell)) for cell in row] for row in rows if row]
        tables[name] = {row[0]: _input_column(row[1], " ".join(row[2:])) for row in texts}
    return tables


def _input_column(holds, meaning):
    facts = {"required": "Optional." not in meaning}
    if ", " in holds:
        facts["choices"] = holds.split(", ")
    if also := re.search(r"Also headed (.*?)\.", meaning):
        facts["also_headed"] = also[1].split(", ")
    return facts


def outputs(code, printed, folder):
    """What a run with `--json --out FOLDER` gave."""
    keys = {"--json": json.loads(printed)} | {
        path.name: json.loads(path.read_bytes()) for path in folder.glob("*.json")
    }
    return {
        "exit_code": code,
        "files": sorted(path.name for path in folder.iterdir()),
        "columns": {path.name: _header(path) for path in sorted(folder.glob("*.csv"))},
        "keys": {name: sorted(set(keys_of(keys[name]))) for name in sorted(keys)},
    }


def _header(path):
    with path.open(encoding="utf-8", newline="") as file:
        return next(csv.reader(file))


def keys_of(value, path="", depth=KEY_DEPTH):
    """The paths of a JSON value's keys, such as `coverage[].intervals`."""
    if isinstance(value, list):
        for item in value:
            yield from keys_of(item, f"{path}[]", depth)
    elif isinstance(value, dict) and depth:
        for key, item in value.items():
            inner = f"{path}.{key}" if path else key
            yield inner
            yield from keys_of(item, inner, depth - 1)


def prepare_runs(folder):
    """Puts in a folder all that the runs of `released/outputs.json` read."""
    shutil.copytree(CASES, folder, dirs_exist_ok=True)
    shutil.copytree(DRAFTS, folder / "drafts")
    for name in ("dispatch", "hourly", "must-run"):
        wesm.example(name, folder / f"example-{name}")

    def variant(case, name):
        return shutil.copytree(CASES / case, folder / name)

    shutil.copy(CASES / "wrong-invoice" / "invoice.csv", variant("whole-market", "wrongly-billed"))
    (variant("participant-view", "view-without-totals") / "market_totals.csv").unlink()
    _replace(variant("whole-market", "earlier-issue") / "meter.csv", "METRO_LOAD,-36", "METRO_LOAD,-36.1")
    _replace(variant("whole-market", "unreadable-meter") / "meter.csv", "METRO_LOAD,-36", "METRO_LOAD,lost")
    _replace(variant("whole-market", "wrong-price") / "prices.csv", "OK,4380", "OK,4390")
    zoned = variant("whole-market", "zoned") / "resources.csv"
    _replace(zoned, "region\n", "region,zone\n")
    _replace(zoned, "generator,LUZON", "generator,LUZON,")
    _replace(zoned, "customer,LUZON", "customer,LUZON,CENTRAL")


def _replace(path, old, new):
    text = path.read_text("utf-8")
    assert old in text
    path.write_text(text.replace(old, new), "utf-8")
