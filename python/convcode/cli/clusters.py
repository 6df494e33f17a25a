# SPDX-License-Identifier: GPL-3.0-or-later
"""``--dask``: where a command's work runs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import click

_CONNECT_SECONDS = 10


@contextmanager
def cluster(
    address: str | None, workers: int | None, option: str = "--workers"
) -> Iterator[dict[str, Any]]:
    """Gives ``workers``, and with an address an ``executor``. ``option`` sets the workers."""
    if address is None:
        yield {"workers": workers}
        return
    try:
        from distributed import Client
    except ImportError:
        raise click.ClickException("--dask needs Dask: apt install python3-distributed") from None
    with Client(address, timeout=_CONNECT_SECONDS) as client:
        threads = sum(client.nthreads().values())
        if workers is None and threads == 0:
            raise click.ClickException(f"{address} has no workers; to wait for some, give {option}")
        yield {
            "executor": client.get_executor(),
            "workers": threads if workers is None else workers,
        }
