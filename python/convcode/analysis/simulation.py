# SPDX-License-Identifier: GPL-3.0-or-later
"""Monte Carlo error rates, on as many workers as there are.

Workers simulate runs of numbered frames. The runs are added up in order, and a point ends on
the very frame that completes its count of errors. So neither the workers, nor the lengths of
the runs, nor an interruption can change a result.
"""

from __future__ import annotations

import collections
import contextlib
import dataclasses
import math
import operator
from collections.abc import Callable, Generator
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import as_list
from ..code import Code
from ..puncture import PunctureLike
from ..system import usable_cores
from .ber_curve import BerCurve, BerPoint
from .ber_frames import Tally, simulate_frames
from .ber_setup import BerSetup
from .bounds import power_ratio

DEFAULT_ERRORS = 100
DEFAULT_MAX_BITS = 1e9
MAX_WORKERS = 10_000

# A run is short enough for Ctrl-C to act at once, but no executor gets over 200 a second.
_RUN_SECONDS = 0.05
_SECONDS_PER_WORKER = 0.005


def simulate_ber(
    code: Code | str | None,
    ebn0_db: ArrayLike,
    *,
    puncture: PunctureLike = None,
    decisions: str | int = "soft",
    algorithm: str = "viterbi",
    termination: str = "terminated",
    frame_bits: int | None = None,
    rs: str | None = None,
    interleave: int = 1,
    effort: str = "plain",
    iterations: int | None = None,
    errors: int = DEFAULT_ERRORS,
    max_bits: float = DEFAULT_MAX_BITS,
    seed: int = 0,
    workers: int | None = None,
    executor: Executor | None = None,
    resume: BerCurve | None = None,
    progress: Callable[[BerCurve, BerPoint], object] | None = None,
) -> BerCurve:
    """Bit and frame error rates of BPSK in white Gaussian noise.

    Args:
        code: a ``Code``, a preset or generators; None for no convolutional code. Or a turbo code:
            ``turbo-1/2``, ``turbo-1/3``, ``turbo-1/4``, ``turbo-1/6`` or ``turbo-lte``.
        ebn0_db: one value or several. Eb is the energy of a data bit, before any code or parity.
        puncture, algorithm, termination: as for ``decode``.
        decisions: ``soft`` (unquantised), ``hard``, or a number of bits from 2 to 8.
        frame_bits: information bits a frame: by default 2048, or with ``rs`` the longest frame.
        rs: ``dual`` or ``conventional`` adds RS(255,223) as the outer code.
        interleave, effort: the outer code's depth, and ``plain`` or ``full`` as for the deframer.
        iterations: of a turbo code, by default 10. Its ``algorithm`` is as for ``decode_turbo``.
        errors: a point ends after this many wrong frames,
        max_bits: or after this many bits, which may be ``math.inf``.
        seed: the counts depend on it, and not on the workers or the executor.
        workers: by default one for each core. With an executor, say how many it has.
        executor: any ``concurrent.futures`` executor, in place of threads. It is left open.
        resume: an earlier curve of the same setup, to go on from. All its points are kept.
        progress: called often, with the curve so far and the point that has just grown.

    >>> point = simulate_ber("ccsds", 3.0, errors=500).points[0]
    >>> print(f"{point.ber:.0e} from {point.frame_errors} wrong frames")
    4e-04 from 500 wrong frames
    """
    setup = BerSetup.checked(
        code,
        puncture,
        termination,
        frame_bits,
        decisions,
        algorithm,
        rs,
        interleave,
        effort,
        seed,
        iterations,
    )
    levels = _check_levels(ebn0_db)
    workers = usable_cores() if workers is None else operator.index(workers)
    if not 1 <= workers <= MAX_WORKERS:
        raise ValueError(f"workers must be 1 to {MAX_WORKERS}, not {workers}")
    for name, limit in (("errors", errors), ("max_bits", max_bits)):
        if not limit >= 1:
            raise ValueError(f"{name} must be at least 1, not {limit}")
    if resume is not None:
        _check_same(setup, resume.setup)
    limits = math.ceil(min(errors, 1 << 62)), math.ceil(min(max_bits, 1 << 62) / setup.frame_bits)
    points = {point.ebn0_db: point for point in resume.points} if resume else {}

    def curve() -> BerCurve:
        return BerCurve(setup, tuple(points[level] for level in sorted(points)))

    with (
        ThreadPoolExecutor(workers)
        if executor is None
        else contextlib.nullcontext(executor) as pool
    ):
        for level in levels:
            start = points.get(level, BerPoint(level))
            with contextlib.closing(_grow(start, setup, *limits, pool, workers)) as growth:
                for point in growth:
                    points[level] = point
                    if progress is not None:
                        progress(curve(), point)
    return curve()


def _check_levels(ebn0_db: ArrayLike) -> list[float]:
    """Rounded, so that 0.1 + 0.2 is the point that was saved as 0.3."""
    levels = [round(level, 6) + 0.0 for level in as_list(np.asarray(ebn0_db, dtype=float).ravel())]
    for level in levels:
        power_ratio(level)
    return sorted(set(levels))


def _check_same(setup: BerSetup, saved: BerSetup) -> None:
    differences = [
        f"{name} {value}, not {getattr(setup, name)}"
        for name, value in dataclasses.asdict(saved).items()
        if value != getattr(setup, name)
    ]
    if differences:
        raise ValueError(f"the results to resume are of another setup: {'; '.join(differences)}")


def _grow(
    point: BerPoint, setup: BerSetup, errors: int, max_frames: int, pool: Executor, workers: int
) -> Generator[BerPoint, None, None]:
    """Yields the point each time that a run is added to it, until it is complete."""
    runs: collections.deque[Future[Tally]] = collections.deque()
    in_flight = 2 * workers
    run_seconds = max(_RUN_SECONDS, _SECONDS_PER_WORKER * workers)
    next_frame, length = point.frames, 1
    try:
        while point.frame_errors < errors and point.frames < max_frames:
            while len(runs) < in_flight and next_frame < max_frames:
                end = min(next_frame + length, max_frames)
                runs.append(pool.submit(simulate_frames, setup, point.ebn0_db, next_frame, end))
                next_frame = end
            tally = runs.popleft().result()
            point = _add(point, tally, errors, setup.frame_bits)
            yield point
            # Runs lengthen with the point, which bounds the work that is thrown away at its end.
            in_time = (tally.end - tally.first) * run_seconds / max(tally.seconds, 1e-6)
            length = math.ceil(min(in_time, next_frame / in_flight))
        if not isinstance(pool, ThreadPoolExecutor):
            wait(runs)  # Dask logs an error if a result arrives for a cancelled future
    finally:
        for run in runs:
            run.cancel()


def _add(point: BerPoint, tally: Tally, errors: int, frame_bits: int) -> BerPoint:
    counts = as_list(tally.bit_errors[: errors - point.frame_errors])
    is_complete = point.frame_errors + len(counts) == errors
    frames = int(tally.wrong_frames[len(counts) - 1]) + 1 if is_complete else tally.end
    return BerPoint(
        point.ebn0_db,
        frames=frames,
        bits=frames * frame_bits,
        frame_errors=point.frame_errors + len(counts),
        bit_errors=point.bit_errors + sum(counts),
        squared_bit_errors=point.squared_bit_errors + sum(count * count for count in counts),
    )
