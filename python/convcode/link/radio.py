# SPDX-License-Identifier: GPL-3.0-or-later
"""A software-defined radio as an input, through gr-soapy."""

from __future__ import annotations

from typing import Any

from .byte_sources import UnusableInput

_PREFIX = "soapy:"


def is_radio(name: str) -> bool:
    return name.lower().startswith(_PREFIX)


def open_radio(
    name: str, sample_rate: float, frequency: float, gain_db: float | None, antenna: str | None
) -> Any:
    """A tuned source of complex samples. With no gain, the radio's own control sets it.

    ``name`` is like ``soapy:rtlsdr`` or ``soapy:driver=rtlsdr,serial=7``.
    """
    from gnuradio import soapy

    arguments = [part.strip() for part in name[len(_PREFIX) :].lstrip("/").split(",")]
    if "=" not in arguments[0]:
        arguments[0] = f"driver={arguments[0]}"
    device = next((part for part in arguments if part.startswith("driver=")), "driver=")
    if device == "driver=":
        raise UnusableInput("name the radio's driver, as in soapy:rtlsdr")
    arguments.remove(device)
    try:
        source = soapy.source(device, "fc32", 1, ",".join(arguments), "", [""], [""])
    except (RuntimeError, ValueError) as error:
        raise UnusableInput(
            f"cannot open the radio {name} ({error}); is it plugged in, and is its module "
            "installed (soapysdr-module-*)? 'SoapySDRUtil --find' lists the radios"
        ) from None
    try:
        source.set_sample_rate(0, sample_rate)
        source.set_frequency(0, frequency)
        if antenna:
            source.set_antenna(0, antenna)
        if source.has_gain_mode(0):
            source.set_gain_mode(0, gain_db is None)
        if gain_db is not None:
            source.set_gain(0, gain_db)
    except (RuntimeError, ValueError) as error:
        raise UnusableInput(f"the radio {name} refuses a setting: {error}") from None
    return source
