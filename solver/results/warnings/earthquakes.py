"""Warnings about the modes of vibration, and about how an earthquake was given."""

import re
from collections.abc import Iterator

import numpy as np

from solver.analyses.modal import Vibration
from solver.document.options import read_gravity
from solver.document.wording import folded
from solver.errors import Warning_, listing, warning
from solver.model.dofs import UX
from solver.model.job import STANDARD_GRAVITY, Job
from solver.numerics.arrays import Flags
from solver.results.findings import Findings
from solver.results.warnings.general import fewer_modes
from solver.structure.problem import Problem

_MASS_FOR_A_SPECTRUM, _MASS_OTHERWISE = 0.9, 0.5  # the share of the mass in x that the modes should carry
_ALL_THE_MASS = 0.999
_NO_MASS = 1e-12  # a share of the largest total mass in any direction
_NAME = re.compile(r"((earth)?quake|seismic|eq|e(?=[ _-]?[xyz])|(بار)?زلزله)[ _-]?[xyz]?[ _+-]*\d*")
_METRES = {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048, "in": 0.0254}
_GRAVITY = {unit: STANDARD_GRAVITY / metres for unit, metres in _METRES.items()}  # per second squared
_SAME_GRAVITY = 0.003  # 9.8 and 9.81 both stand for g in metres
_ROUNDED_GRAVITY = 0.1  # so does 10, but as a `scale` it may be meant otherwise
# The peak of a design spectrum, in g. A weak earthquake over a large behaviour factor gives about 0.02.
_WEAKEST, _WEAKEST_WITHOUT_SCALE, _STRONGEST = 0.01, 0.07, 5.0
_SHORTEST_MEMBERS, _LONGEST_MEMBERS = 0.5, 20.0  # in metres: the range of a real frame's mean member length
_TOO_LONG_FOR_METRES = 100.0
_CLOSE_PERIODS = 0.9  # EN 1998-1, 4.3.3.3.2, takes modes as independent up to this ratio of their periods
_NOTABLE_MASS = 0.02  # of the effective mass of all the modes found
_REVERSED = 0.5  # the share of an earthquake's force that must also act the other way


def vibration_warnings(problem: Problem, vibration: Vibration) -> Iterator[Warning_]:
    """Yield the warnings about the modes of a plane frame."""
    options, total = problem.job.options, vibration.total_mass[UX]
    sways = options.sway and problem.frame.direction[:, 1].any()  # a beam's modes are not meant to move in x
    counts = total > _NO_MASS * vibration.total_mass.max() and bool(options.spectra or sways)
    shares = {"x": float(vibration.effective_mass[:, UX].sum() / total)} if counts else {}
    yield from participation_warnings(problem.job, len(vibration.modes.values), shares)


def participation_warnings(job: Job, found: int, shares: dict[str, float]) -> Iterator[Warning_]:
    """Warn if fewer modes were found than asked for, or if they carry too little of the mass.

    Also warn that the modes are linear, if members can go slack or supports can lift off. `found` is the
    number of modes, and `shares` has the share of the mass that they carry in each direction.
    """
    options = job.options
    assert options.modal is not None
    # A spectrum asks for as many modes as it needs, and needs no more once they carry all the mass.
    if not options.spectra or min(shares.values(), default=1.0) < _ALL_THE_MASS:
        yield from fewer_modes("vibration", found, options.modal.modes)
    if job.one_way:
        yield warning(
            "one_way_modes",
            "Modes of vibration are linear. They take each one-way member at half its stiffness, which is "
            "right for crossed rods of which one is taut, and each support as staying in contact.",
        )
    missed = "The spectra miss the forces of the rest" if options.spectra else "A sway mode may be missing"
    for direction, share in shares.items():
        if share < (_MASS_FOR_A_SPECTRUM if options.spectra else _MASS_OTHERWISE):
            yield warning(
                "low_mass_participation",
                f"The modes found carry {share:.1%} of the mass in {direction}. {missed}: ask for more in "
                "modal.modes. Mass that supports or inextensible members hold still is in no mode.",
            )


def unit_warnings(outcome: Findings, gravity: float | None) -> Iterator[Warning_]:
    """Warn if a spectrum, or `gravity` (the g given for modal analysis), seems to be in the wrong units."""
    job, units = outcome.problem.job, outcome.problem.job.units
    standard = (_GRAVITY.get(units["length"]) or read_gravity({}, {"units": units})) if units else None
    if standard and gravity and abs(gravity / standard - 1) > _ROUNDED_GRAVITY:
        yield warning(
            "implausible_gravity",
            f"modal.gravity is {gravity:g}, but g is {standard:.4g} in the job's units. Masses that come "
            "from loads, and weights that come from masses, are out by that ratio. Leave the key out.",
        )
    for spectrum in job.options.spectra:
        peak = outcome.spectra[spectrum.name].scale_factor * float(np.abs(spectrum.accelerations).max())
        length = job.frame.typical_length
        if spectrum.scale and (doubt := _doubt_about(peak, spectrum.scale, standard or gravity, length)):
            yield warning(
                "implausible_spectrum",
                f"Spectrum {spectrum.name} {doubt}. Its accelerations times its `scale` must be in the job's "
                "unit of length per second squared. If the accelerations are in g, `scale` must carry g: "
                'with `units`, write it as "9.81 m/s^2".',
            )


def _doubt_about(peak: float, scale: float, g: float | None, length: float) -> str | None:
    """Return a phrase that says why a spectrum's size is implausible, or None if it is plausible.

    `peak` is its largest acceleration after scaling, and `scale` is the factor that the job gives it. `g` is
    gravity in the job's units, or None if that is unknown. `length` is a typical member's length.
    """
    meant = [unit for unit, other in _GRAVITY.items() if abs(scale / other - 1) < _SAME_GRAVITY]
    if g is None:  # the size of the members tells roughly how long the unit of length is
        least, most = (_GRAVITY["m"] * length / metres for metres in (_LONGEST_MEMBERS, _SHORTEST_MEMBERS))
        weak = length > _TOO_LONG_FOR_METRES and (peak < _WEAKEST * least or meant == ["m"])
        if weak or peak > _STRONGEST * most:
            return f"peaks at {peak:.3g}, which is no earthquake for members about {length:.4g} long"
    elif not (_WEAKEST_WITHOUT_SCALE if scale == 1 else _WEAKEST) <= peak / g <= _STRONGEST:
        return f"peaks at {peak / g:.2g} g, a very {'strong' if peak > g else 'weak'} earthquake"
    elif meant and abs(_GRAVITY[meant[0]] / g - 1) > _ROUNDED_GRAVITY:
        return f"has the scale {scale:g}, which is g in {meant[0]}/s², but g is {g:.4g} in the job's units"
    return None


def close_modes(outcome: Findings) -> Iterator[Warning_]:
    """Warn of the first spectrum that combines modes of close periods by SRSS.

    The square root of the sum of squares (SRSS) takes modes as independent, but such modes peak together.
    """
    for spectrum in outcome.problem.job.options.spectra:
        periods, mass = outcome.periods, outcome.effective_mass(spectrum.direction)
        modes = np.flatnonzero(mass > _NOTABLE_MASS * mass.sum())
        close = np.flatnonzero(periods[modes[1:]] > _CLOSE_PERIODS * periods[modes[:-1]])
        if len(close) and spectrum.combine == "srss":
            first, second = modes[close[0]], modes[close[0] + 1]
            yield warning(
                "close_modes",
                f"Spectrum {spectrum.name} combines its modes by SRSS, but modes {first + 1} and "
                f"{second + 1} have close periods, {periods[first]:.3g} and {periods[second]:.3g} s. They "
                'peak together, so forces may be much too low. Use "combine": "cqc".',
            )
            return


def seismic_cases(job: Job) -> Flags:
    """Flag the load cases that are earthquakes.

    A case without a `kind` is an earthquake if it has an equivalent lateral load, or a name such as EQ. A
    case for which the user gave a `kind` is one only if that kind is "seismic".
    """
    cases, kinds = job.loads.cases, job.case_kinds
    flags = np.array([bool(_NAME.fullmatch(folded(name))) for name in cases])
    flags[job.loads.base_shears.case] = True
    return np.where(
        [name in kinds for name in cases], [kinds.get(name) == "seismic" for name in cases], flags
    )


def one_way_earthquakes(outcome: Findings, seismic: Flags) -> Iterator[Warning_]:
    """Warn of combinations with a static earthquake that no other combination applies in reverse.

    `seismic` flags the cases that are earthquakes. The reverse may be a negative factor, or another case that
    pushes the other way. It counts only if its combination has the same factors on the gravity loads.
    """
    if not seismic.any():
        return
    job, resultants = outcome.problem.job, outcome.linear_cases()[0]
    cases, up = job.loads.cases, job.frame.vertical
    combinations, factors = job.loadings[len(cases) :], job.static_factors[len(cases) :]
    horizontal = np.delete(resultants, up, axis=1)
    push = (factors * seismic) @ horizontal
    # Notional and wind loads turn round with the earthquake, so only the weights must be the same.
    weighs = ~seismic & (np.abs(resultants[:, up]) > np.linalg.norm(horizontal, axis=1))
    alike: dict[tuple[float, ...], list[int]] = {}
    for row in np.flatnonzero(np.linalg.norm(push, axis=1) > 1e-9 * np.abs(resultants).max()).tolist():
        alike.setdefault(tuple(factors[row, weighs].tolist()), []).append(row)
    if len(alike) > 1:  # the earthquake on its own, as for a drift limit, is the same both ways
        alike.pop((0.0,) * int(weighs.sum()), None)
    one_way: list[int] = []
    for rows in alike.values():
        products = push[rows] @ push[rows].T
        one_way += np.array(rows)[products.min(axis=1) > -_REVERSED * products.diagonal()].tolist()
    if one_way:
        named = listing("case", cases, np.flatnonzero(seismic & factors[one_way].any(axis=0)))
        yield warning(
            "earthquake_one_way",
            f"The earthquake of {named} acts only one way in "
            f"{listing('combination', combinations, sorted(one_way), limit=3)}, so the envelopes miss the "
            'forces when it comes from the other side. With `combination_rules`, make the case "reversible". '
            "Otherwise, repeat each combination with the opposite sign on the earthquake.",
        )
