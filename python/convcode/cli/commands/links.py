# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode links``: the named links and the satellites."""

from __future__ import annotations

import os
import textwrap
from collections.abc import Sequence

import click

from ...link import link_file, satellites
from ...link.description import Link, with_stages
from ..options import checking_usage
from ..status import say
from ..tables import aligned


@click.command("links", short_help="List the named links and satellites, or print one as a file.")
@click.argument("name", required=False)
@click.option("--stages", is_flag=True, help="Print the link as a list of stages.")
def command(name: str | None, stages: bool) -> None:
    """List the links and satellites that --link takes, or print one as a link file to edit.

    NAME may be part of a satellite's name, which lists those that have it. It may also be a link
    file of your own, which is then checked.

    \b
      convcode links goes-hrit > mine.yml
      convcode links meteor
    """
    if name is None and stages:
        raise click.UsageError("--stages needs the NAME of a link")
    if name is None:
        _list_all()
        return
    is_link = link_file.usual_spelling(name) in link_file.names() or os.path.isfile(name)
    satellite = None if is_link else satellites.named(name)
    if not (is_link or satellite) and (found := satellites.matching(name)):
        click.echo(_table_of(found))
        return
    if satellite:  # standard output is for the file
        say(_table_of(list(dict.fromkeys([satellite, *satellites.matching(name)]))))
    with checking_usage():
        link = Link.load(name)
    click.echo((with_stages(link) if stages else link).to_yaml(), nl=False)


def _list_all() -> None:
    links = {name: Link.load(name) for name in link_file.names()}
    rows = [
        (name, link.modulation, f"{link.symbol_rate:,.0f}", link.description)
        for name, link in links.items()
    ]
    click.echo(aligned([("Name", "Modulation", "Baud", "Sent by"), *rows], right={2}))
    names = ", ".join(each.names[0] for each in satellites.satellites())
    click.echo("\nSatellites, also by their other names and their NORAD numbers:")
    click.echo(textwrap.fill(names, 100, break_on_hyphens=False))


def _table_of(found: Sequence[satellites.Satellite]) -> str:
    rows = [("Satellite", "NORAD", "MHz", "Link", "Baud", "Also called")]
    for each in found:
        for sender in each.transmitters:
            rates = sender.rates or [
                f"{Link.load(sender.link).symbol_rate:.10g}" for _ in sender.link[:1]
            ]
            link = " ".join([sender.link or "none here", *sender.settings])
            rows.append(
                (
                    each.names[0],
                    str(each.norad),
                    sender.mhz,
                    link,
                    " ".join(rates),
                    ", ".join(each.names[1:]),
                )
            )
    return aligned(rows, right={1})
