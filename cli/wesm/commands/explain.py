from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wesm.options import Corrected, Horizon, Losses, Lossless, Prices, Shared, Susceptance, command

if TYPE_CHECKING:
    from wesm.result import Result


@command(tables=False)
def main(
    shared: Shared,
    case: Annotated[Path, typer.Argument(metavar="CASE", help="A folder of tables, or a MATPOWER .m file.")],
    rule: Annotated[str, typer.Argument(metavar="RULE", help="The figure's name or symbol; see `wesm rules`.")],
    participant: Annotated[str | None, typer.Option(help="Whose figure.")] = None,
    resource: Annotated[str | None, typer.Option(help="Which resource's figure.")] = None,
    member: Annotated[
        str | None,
        typer.Option(help="A region, a zone, a line, a link, 'SELLER to BUYER', 'RESOURCE GROUND' and so on."),
    ] = None,
    interval: Annotated[str | None, typer.Option(help="One interval, by its end: '2026-06-25 14:05'.")] = None,
    period: Annotated[str | None, typer.Option(help="One billing period: 2026-06.")] = None,
    terms: Annotated[int, typer.Option(min=1, help="How many of a sum's largest terms to show.")] = 5,
    expand: Annotated[int, typer.Option(min=0, help="How many of those to derive in turn.")] = 1,
    depth: Annotated[int, typer.Option(min=0, help="How many levels to go down.")] = 99,
    as_invoiced: Annotated[
        bool, typer.Option("--as-invoiced", help="Count only the invoice's span in case.toml, as verify does.")
    ] = False,
    prices: Prices = None,
    node: Annotated[str | None, typer.Option(help="Which node's figure, in a dispatch.")] = None,
    lossless: Lossless = False,
    losses: Losses = None,
    susceptance: Susceptance = "reactance",
    horizon: Horizon = 1,
    corrected: Corrected = None,
) -> "Result":
    """Show how one figure is derived, down to the input rows; for a dispatch, also why."""
    from wesm.api.explain import explain

    return explain(
        case,
        rule,
        participant=participant,
        resource=resource,
        member=member,
        interval=interval,
        period=period,
        terms=terms,
        expand=expand,
        depth=depth,
        as_invoiced=as_invoiced,
        prices=prices,
        node=node,
        lossless=lossless,
        losses=losses,
        susceptance=susceptance,
        horizon=horizon,
        corrected=corrected,
        rulebook=shared.rulebook,
        options=shared.read_options,
        cache=shared.cache,
    )
