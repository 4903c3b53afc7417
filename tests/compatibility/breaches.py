"""Says how a description from `interface.py` breaks the released one. An addition is no breach."""

_BY_POSITION = ("positional_only", "positional_or_keyword")


def missing(old, new):
    return [f"{name} is gone" for name in old if name not in new]


def not_leading(old, new):
    return [] if new[: len(old)] == old else [f"{new} does not start with {old}"]


def each(old, new, compare):
    """The released names that are gone, and the breaches within those that remain."""
    within = [f"{name}: {breach}" for name in old if name in new for breach in compare(old[name], new[name])]
    return missing(old, new) + within


def changed(old, new, *facts):
    return [f"{f} was {old.get(f)!r} and is {new.get(f)!r}" for f in facts if old.get(f) != new.get(f)]


def of_python_arguments(old, new):
    def compare(old, new):
        return changed(old, new, "kind", *(["default"] if "default" in old else []))

    before, after = ({argument["name"]: argument for argument in arguments} for arguments in (old, new))
    found = each(before, after, compare)
    found += not_leading(*([a["name"] for a in arguments if a["kind"] in _BY_POSITION] for arguments in (old, new)))
    found += not_leading([name for name in before if name in after], [name for name in after if name in before])
    return found + [
        f"{name} is new and required"
        for name, argument in after.items()
        if name not in before and "default" not in argument and not argument["kind"].startswith("var_")
    ]


def of_command(old, new):
    before, after = ({argument["name"]: argument for argument in command["arguments"]} for command in (old, new))
    found = not_leading(list(before), list(after))
    before, after = before | old["flags"], after | new["flags"]
    return found + each(before, after, _of_value) + _newly_required(before, after)


def _of_value(old, new):
    found = changed(old, new, "takes_value", *(fact for fact in ("default", "many") if fact in old))
    if "default" not in old and not old.get("required") and not old.get("takes_value", True):
        found += changed(old, new, "default")  # a switch that was off stays off
    if "choices" in new:
        found += missing(old.get("choices", ["any other value"]), new["choices"])
    return found


def _newly_required(old, new):
    required = [name for name, facts in new.items() if facts.get("required")]
    return [f"{name} has become required" for name in required if not old.get(name, {}).get("required")]


def of_quantity(old, new):
    found = changed(old, new, "name", "unit", "per")
    if old["symbol"] != old["name"]:  # one that had no symbol may gain one
        found += changed(old, new, "symbol")
    if old["kind"] != "input":  # drafts set rules and parameters under different headings
        found += changed(old, new, "kind")
    return found


def of_input_table(old, new):
    def compare(old, new):
        choices = missing(old.get("choices", ()), new["choices"]) if "choices" in new else []
        return choices + missing(old.get("also_headed", ()), new.get("also_headed", ()))

    return each(old, new, compare) + _newly_required(old, new)


def of_outputs(old, new):
    return [
        *changed(old, new, "exit_code"),
        *missing(old["files"], new["files"]),
        *each(old["columns"], new["columns"], not_leading),
        *each(old["keys"], new["keys"], missing),
    ]
