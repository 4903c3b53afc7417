"""What a MATPOWER file may hold besides its network. It is refused if it would change the dispatch."""

from collections.abc import Collection, Mapping

from wesm_engine.dispatch.matpower_statements import Source
from wesm_engine.notices import Notice
from wesm_engine.notices.matpower import FIELDS_NOT_READ
from wesm_spec.errors import WesmError

_NOT_MODELLED = {
    **dict.fromkeys(("A", "l", "u", "user_constraints"), "constraints of its own"),
    **dict.fromkeys(("N", "H", "Cw", "fparm"), "costs of its own"),
    **dict.fromkeys(("z0", "zl", "zu"), "variables of its own"),
    **dict.fromkeys(("bus3p", "line3p", "xfmr3p", "load3p", "gen3p", "shunt3p", "buslink"), "a three-phase network"),
    **dict.fromkeys(("busdc", "convdc", "branchdc", "dcbus", "dcconv", "dcbranch"), "a DC grid"),
    "userfcn": "functions to call",
    "reserves": "zonal reserves",
    "if": "interface limits",
    "softlims": "soft limits",
    "storage": "storage units",
    "switch": "switches",
}
_DESCRIPTIVE = ("bus_name", "gen_name", "branch_name", "gentype", "genfuel", "areas", "name")


def check_other_fields(file: str, fields: Mapping[str, Source], read: Collection[str]) -> list[Notice]:
    """Of the fields that are not `read`. One that is the user's own is reported, as MATPOWER gives it no meaning."""
    unknown = []
    for name, value in fields.items():
        group, _, _ = name.partition(".")
        if name in read or group in _DESCRIPTIVE or value.is_empty:
            continue
        if group in _NOT_MODELLED:
            raise WesmError(
                f"{file}, line {value.line}: mpc.{name} gives the case {_NOT_MODELLED[group]}, which a dispatch of a "
                f"network file does not model. Remove mpc.{group} to dispatch without, or give the case as tables."
            )
        unknown.append(f"mpc.{group}")
    return [FIELDS_NOT_READ(place=file, fields=", ".join(dict.fromkeys(unknown)))] if unknown else []
