"""Reads `model.seismic`, and adds its cases, its spectra and its drift limit to the job."""

from dataclasses import MISSING, fields, replace

import numpy as np

from solver.document.combinations.rule_sets import Earthquake
from solver.document.faults import Faults
from solver.document.index import Index
from solver.document.options import SPECTRUM_MODES, read_gravity
from solver.document.schemas.design import SOILS
from solver.document.table import Entry
from solver.document.wording import one_of, shown
from solver.model.job import STANDARD_GRAVITY, Job, Limit, Modal, Seismic, SeismicDirection, Spectrum
from solver.model.seismic import CODES, SeismicCode
from solver.model.space import AXES, SpaceFrame

_PATH = ("model", "seismic")
_TABLE_PERIODS = np.geomspace(0.01, 20, 765)  # 1% apart, so that straight lines miss a curve by under 0.01%


def seismic_directions(model: Entry, names: list[str], faults: Faults) -> tuple[SeismicDirection, ...]:
    """Name the seismic cases and spectrum for each horizontal axis. A model without `seismic` gives ().

    `names` are the user's own load cases. A clash with one of them is a fault.
    """
    if "seismic" not in model:
        return ()
    entry = model["seismic"]
    axes = [axis for axis in AXES if axis != model["up"]] if "up" in model else ["x"]
    twists = "up" in model and entry.get("eccentricity") != 0
    directions = []
    for number, axis in enumerate(axes):
        case = f"E{axis.upper()}"
        spectrum = f"{case} spectrum" if entry.get("procedure") == "spectrum" else ""
        directions.append(
            SeismicDirection(case, f"{case} torsion" if twists else "", spectrum, number * np.pi / 2)
        )
    for name in (name for each in directions for name in each.cases if name in names):
        faults.add(_PATH, f"This adds the case {shown(name)}, but a load is already in one so called.")
    return tuple(directions)


def with_seismic(
    job: Job, loaded: Entry, directions: tuple[SeismicDirection, ...], cases: Index, faults: Faults
) -> Job:
    """Return the job with the loads and spectra of its earthquake added.

    The base shear depends on the frame's period, so the loads get a placeholder size that the solver
    replaces.
    """
    model, analysis = loaded["model"], loaded.get("analysis", {})
    code = None if faults.within(*_PATH) else _read_code(model["seismic"], faults)
    standard_gravity = read_gravity({}, model)
    if (gravity := analysis.get("modal", {}).get("gravity", standard_gravity)) is None:
        faults.add_unreadable(_PATH, "The code's formulas need metres and g, so give model.units.")
    if code is None or gravity is None:
        faults.refuse_if_any()  # the combinations that name the earthquake cannot be checked without it
    assert code is not None
    if not job.options.sway:
        detail = "An earthquake makes the frame sway, so `seismic` cannot go with this."
        faults.add(("analysis", "sway"), detail)

    entry, in_space = model["seismic"], isinstance(job.frame, SpaceFrame)
    weight_from = cases.array_under(entry, "weight_from", _PATH)
    seismic = Seismic(
        code,
        entry["system"],
        entry.get("period"),
        Modal(SPECTRUM_MODES, weight_from, gravity, lateral_only=in_space, loads_only="weight_from" in entry),
        STANDARD_GRAVITY / (standard_gravity or gravity),
        entry.get("base_level", np.nan),
        entry.get("top_level", np.nan),
        entry.get("eccentricity", code.eccentricity) * in_space,
        directions,
    )
    spectra = tuple(_spectrum(code, each, job.loads.cases, gravity) for each in directions if each.spectrum)
    modal = _modal(job, seismic, "modal" in analysis)
    options = replace(job.options, modal=modal, spectra=job.options.spectra + spectra)
    for name in {each.name for each in spectra} & set(job.peak_loads):
        faults.add(_PATH, f"This adds the spectrum {shown(name)}, but the job has one so called.")
    kinds = {name: "seismic" for each in directions for name in (*each.cases, each.spectrum) if name}
    job = replace(job, seismic=seismic, options=options, case_kinds=job.case_kinds | kinds)
    return job.with_earthquake([(0.1, 1.0)] * len(directions))


def _read_code(entry: Entry, faults: Faults) -> SeismicCode | None:
    """Return the design code that `entry` names, built from its parameters, or None if they are faulty."""
    name = entry["code"]
    keys = {code: {key.name: key.default for key in fields(CODES[code])} for code in CODES}  # type: ignore[arg-type]
    own, listed = keys[name], ", ".join(keys[name])
    for key in dict.fromkeys(key for each in keys.values() for key in each):
        if key in entry and key not in own:
            faults.add((*_PATH, key), f"{name} has no such key. Its own keys are {listed}.")
        elif key not in entry and own.get(key) is MISSING:
            faults.add_unreadable((*_PATH, key), f"{name} needs this key. Its own keys are {listed}.")
    if "soil" in entry and name in SOILS and entry["soil"] not in SOILS[name]:
        faults.add_unreadable((*_PATH, "soil"), f"In {name} the soil must be {one_of(SOILS[name])}.")
    return None if faults.within(*_PATH) else CODES[name](**{key: entry[key] for key in own if key in entry})


def _spectrum(code: SeismicCode, direction: SeismicDirection, cases: list[str], gravity: float) -> Spectrum:
    periods = np.unique([0.0, *code.corner_periods, *_TABLE_PERIODS])
    share = code.spectrum_share().value
    return Spectrum(
        direction.spectrum,
        periods,
        gravity * code.spectrum(periods),
        damping=0.05,
        combine="cqc",
        min_base_shear=0.0,
        direction=direction.angle,
        min_from=share * np.equal(cases, direction.case) if share else None,
    )


def _modal(job: Job, seismic: Seismic, is_written: bool) -> Modal | None:
    """Return the job's modal settings, or None if it needs no modes.

    `is_written` says whether the document has `analysis.modal`. Without it, a job that uses the code's
    spectrum gets the settings that were made for the earthquake. With it, the cases in `weight_from` supply
    the mass if nothing else does: no node has a mass, and no member has a density but that of its material.
    """
    modal, members = job.options.modal, job.frame.members
    if seismic.directions[0].spectrum and not is_written:
        return seismic.modal
    has_mass = job.frame.nodes.mass.any() or ((members.density > 0) & ~members.density_is_the_materials).any()
    if modal is None or modal.mass_from is not None or has_mass or not seismic.modal.loads_only:
        return modal
    return replace(modal, mass_from=seismic.modal.mass_from, gravity=seismic.modal.gravity, loads_only=True)


def earthquake_in_combinations(seismic: Seismic, settings: Entry) -> tuple[Entry, Earthquake]:
    """Return `settings` (`model.cases`) with the seismic cases added, and an `Earthquake`.

    That holds what load combinations need: the redundancy factor ρ, the factor for vertical shaking, and
    the sets of seismic cases that act together.

    Under the spectrum procedure, the combinations use the spectra instead of the equivalent static cases,
    such as EX. A user who also wants those cases combined lists one in `model.cases` with a `kind`.
    """
    code, directions, together = seismic.code, seismic.directions, []
    choices = [[each.spectrum or each.case for each in directions]]
    if directions[0].spectrum and any("kind" in settings.get(each.case, {}) for each in directions):
        choices.append([each.case for each in directions])
    for names in choices:
        for name, direction in zip(names, directions, strict=True):
            group = dict.fromkeys(names, code.other_direction) | {name: 1.0, direction.torsion: 1.0}
            together.append({name: share for name, share in group.items() if name and share})
    own = {"kind": "seismic", "reversible": True}
    added = {name: settings.get(name, {"patterned": False}) | own for group in together for name in group}
    vertical = code.vertical()
    return settings | added, Earthquake(code.rho, vertical.value if vertical else 0.0, tuple(together))


def with_drift_limit(job: Job, ratio: float) -> Job:
    """Return the job with a limit on the seismic design drift, of `ratio` times the storey height.

    The limit covers no load case or combination, because the solver finds the design drift separately.
    """
    assert job.seismic is not None
    under = " and ".join(each.spectrum or each.case for each in job.seismic.directions)
    factor = job.seismic.code.drift_factor().value
    limit = Limit("drift", round(1 / ratio, 9), under, np.zeros(0, dtype=np.intp), factor=factor)
    return replace(job, limits=(*job.limits, limit))
