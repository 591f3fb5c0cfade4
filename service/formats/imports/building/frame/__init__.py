"""The writing of one plane frame of a building as a job, with the loads that the building passes to it."""

from service.formats.imports.building.combinations import JobCases
from service.formats.imports.building.frame.lateral import (
    FloorShares,
    add_lateral_rules,
    add_masses,
    building_masses,
)
from service.formats.imports.building.frame.loading import PlaneLoads, report_account
from service.formats.imports.building.frame.selection import ChosenFrame
from service.formats.imports.building.frame.structure import PlaneFrame
from service.formats.imports.building.frame.takedown import Takedown
from service.formats.imports.building.job import Conversion, Dynamics, write_draft
from service.formats.imports.common.draft import Draft


def write_frame(chosen: ChosenFrame, convert: Conversion, with_dynamics: bool = False) -> Draft:
    """Return the job for the chosen frame. `with_dynamics` adds the file's modal and spectrum analyses."""
    model, frame = chosen.model, PlaneFrame(chosen)
    takedown = Takedown(chosen, frame.diaphragms)
    add_lateral_rules(takedown)
    masses = building_masses(takedown)
    takedown.hand_down()
    shares = FloorShares(frame, takedown)
    add_masses(frame, takedown, masses)

    has_mass = any("mass" in one for one in frame.nodes) or any("density" in one for one in frame.sections)
    dynamics = Dynamics(model, chosen.plane.axes[0], with_dynamics and has_mass)
    cases = JobCases(model, [*model.cases, *dynamics.spectra], dynamics.substitutes)
    loads = PlaneLoads(frame, takedown, shares).as_rows(cases.names)
    cases.report_incomplete(chosen.report())
    report_account(takedown, shares, cases.names, convert)

    parts = {"sections": frame.sections, "nodes": frame.nodes, "members": frame.members, "loads": loads}
    analysis = dynamics.analysis(cases.names, convert)
    return write_draft(model, convert, "model", parts | cases.keys, analysis, list(cases.names.values()))
