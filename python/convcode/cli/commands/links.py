# SPDX-License-Identifier: GPL-3.0-or-later
"""``convcode links``: the named links."""

from __future__ import annotations

import click

from ...link import link_file
from ...link.description import Link, with_stages
from ..link_options import LINK


@click.command("links", short_help="List the named links, or print one as a file.")
@click.argument("link", metavar="[NAME]", type=LINK, required=False)
@click.option("--stages", is_flag=True, help="Print the link as a list of stages.")
def command(link: Link | None, stages: bool) -> None:
    """List the links that --link takes by name, or print one as a link file to edit.

    NAME may also be a link file of your own, which is then checked.

    \b
    Example:
      convcode links goes-hrit > mine.yml
    """
    if link is not None:
        click.echo((with_stages(link) if stages else link).to_yaml(), nl=False)
        return
    if stages:
        raise click.UsageError("--stages needs the NAME of a link")
    links = {name: Link.load(name) for name in link_file.names()}
    rows = [("Name", "Modulation", "Baud", "Sent by")] + [
        (name, link.modulation, f"{link.symbol_rate:,.0f}", link.description)
        for name, link in links.items()
    ]
    widths = [max(len(row[column]) for row in rows) for column in range(3)]
    for name, modulation, baud, sender in rows:
        click.echo(f"{name:{widths[0]}}  {modulation:{widths[1]}}  {baud:>{widths[2]}}  {sender}")
