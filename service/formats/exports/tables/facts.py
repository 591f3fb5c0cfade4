"""What a reader must know before the results: what was solved, on which assumptions, with which signs."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from service.formats.exports.names import counted, listed
from service.formats.exports.source import Source
from service.formats.exports.tables.building import building_assumptions
from solver.model.frame import COMPRESSION_ONLY, TENSION_ONLY


def facts(source: Source) -> dict[str, str]:
    """Return the facts at the head of an export, such as the method and the units, by their labels."""
    job, view = source.job, source.view
    counts, units = view.structure, job.units
    size = [counted(len(job.frame.nodes), "node"), counted(len(job.frame.members), "member")]
    loading = counted(len(job.loads.cases), "case"), counted(len(source.combinations), "combination")
    degree = counts["static_indeterminacy"]
    statics = f"indeterminate to degree {degree:,}" if degree else "determinate"
    if source.is_3d:
        frame = source.space.frame
        size += [counted(len(frame.panels), "panel"), counted(len(frame.diaphragms), "rigid floor")]
        unknowns = [counted(counts["rotations"], "rotation"), counted(counts["sways"], "translation")]
    else:
        unknowns = [counted(count, noun) for noun, count in view.solved_unknowns.items()]
        forces, reactions, equations = view.redundant_terms
        statics += f" ({forces:,} member forces + {reactions:,} reactions − {equations:,} equations)"
    if job.frame.members.foundation.any():  # an elastic foundation has no count of reactions
        statics = "indeterminate, on an elastic foundation"
    return {
        "Method": source.method_title,
        "Structure": f"{', '.join(size)}; statically {statics}",
        "Unknowns": ", ".join(unknowns) or "none: the method's assumptions leave only statics",
        "Loading": ", ".join(loading),
        "Units": f"{units['force']}, {units['length']}" if units else "one consistent set, not named",
        "Solver": f"Sidesway {view.solver_version}",
        "Input SHA-256": source.input_hash,
    }


def signs(source: Source) -> list[str]:
    """Return the sign conventions, as sentences."""
    if source.is_3d:
        return [
            f"{'xyz'[source.job.frame.vertical]} points up. Moments and rotations are right-handed.",
            "A member's local x runs from its start to its end. Local y points upward in the vertical plane "
            "through it, or along global x if it is plumb, before any roll. Local z = x × y.",
            "Along a member, axial force is positive in tension. The bending moment is positive with tension "
            "on the local −y side, which is sagging in a beam, and the minor moment with tension on the "
            "local −z side. Each shear is the slope of its moment along local x. Torsion is positive where "
            "its vector points out of a cut.",
        ]
    sense = "clockwise" if source.job.clockwise else "counterclockwise"
    return [
        f"x points right and y up. End moments, moment reactions and rotations are positive {sense}.",
        "A member's local x runs from its start to its end, and local y is 90° counterclockwise from it.",
        "Along a member, axial force is positive in tension, and bending moment is positive with tension "
        "on the local −y side: sagging, for a beam drawn from left to right. Shear is the slope of that "
        "moment along local x.",
    ]


def assumptions(source: Source) -> Iterator[str]:
    """Yield sentences on what the analysis of this job took into account and what it ignored."""
    job, view = source.job, source.view
    members, options = job.frame.members, job.options

    def those(flags: ArrayLike) -> str:
        return listed([members.ids[member] for member in np.flatnonzero(flags)], 3 if source.is_3d else 8)

    if source.is_3d:
        yield "The structure is solved in three dimensions, and its material is linear elastic."
        yield from building_assumptions(source)
    else:
        yield "The frame is plane, loaded in its plane, and its material is linear elastic."
    if options.second_order:
        yield (
            "Equilibrium is taken on the deflected shape (P-Δ and P-δ), with small rotations. Each case and "
            "each combination is solved on its own."
        )
    elif job.one_way:
        yield "Equilibrium is taken on the undeformed shape. Each combination is solved on its own."
    else:
        yield "Equilibrium is taken on the undeformed shape, and combinations are sums of cases."
    if options.strength_stiffness != 1:
        yield (
            f"The combinations of the envelope strength have {options.strength_stiffness:g} of every "
            "stiffness. All else, including the periods, has the whole stiffness."
        )
    if job.peak_loads:
        peaks = listed(job.peak_loads)
        yield f"A combination's static part is solved first, and the peaks of {peaks} are added to it."
    yield "The strength of members and connections is not checked against any code."
    if not view.has_displacements:
        yield "The method assumes where members inflect: its forces balance, but are only estimates."
        return
    if source.relative_stiffness:
        yield "The stiffnesses are only relative, with E = 1: forces are true, but movements have no size."
    without_area = np.isnan(members.A) & ~members.rigid
    if job.cut_from and job.cut_from.elongations.any():
        yield "Members are taken as inextensible, and their changes of length in the building are imposed."
    elif view.axial == "rigid":
        yield "Members do not stretch or shorten under axial force."
    else:
        but = f", except those without an area: {those(without_area)}" if without_area.any() else ""
        yield f"Members stretch and shorten under axial force{but}."
    shearing = ~np.isnan(members.G * members.shear_area) & ~members.rigid
    features = {
        "Shear deformation is included in": shearing,
        "Connections are semi-rigid in": (members.released & ~members.hinges).any(axis=1),
        "Rigid end lengths are included in": members.rigid_ends.any(axis=1),
        "Haunches are included in": members.haunch_length.any(axis=1),
        "There are hinges in": members.hinges.any(axis=1) & ~members.truss,
        "Loads go to the nodes, and only axial force acts, in": members.truss,
        "Only tension acts in": members.one_way == TENSION_ONLY,
        "Only compression acts in": members.one_way == COMPRESSION_ONLY,
        "An elastic foundation, which also pulls, lies under": members.foundation > 0,
        "Nothing deforms in": members.rigid,
    }
    if not shearing.any():
        yield "Shear deformation is ignored."
    yield from (f"{feature} {those(flags)}." for feature, flags in features.items() if flags.any())
    if (lifting := np.flatnonzero(job.frame.nodes.lifts_off)).size:
        yield f"Supports can lift off at {listed([job.frame.nodes.ids[k] for k in lifting], 8)}."
    if not options.sway:
        yield "Every sway is held, and the forces that hold it are listed."
    if job.patterned.any():
        cases = listed([job.loads.cases[case] for case in np.flatnonzero(job.patterned)])
        yield (
            f"The envelope takes the worst on/off arrangement of {cases}. Each case and combination on its "
            "own is shown fully loaded."
        )
