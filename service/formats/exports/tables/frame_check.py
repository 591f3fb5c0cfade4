"""The report's chapters on a plane frame that was cut out of a solved 3D building as a free body.

They give the forces that the building puts on the frame, and compare the frame's end moments, solved on its
own, with those that it has in the building.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from service.formats.exports.figures import brief
from service.formats.exports.names import named
from service.formats.exports.tables.blocks import Block, OutputColumn, OutputTable
from service.formats.exports.tables.excerpt import MAX_RESPONSES, Excerpt
from solver.model.dofs import FORCES

FORCES_TITLE, CHECK_TITLE = "Forces from the rest of the building", "Comparison with the building"
_CAUSES = {"method": "method", "shear": "shear", "axial": "shortening", "unexplained": "unexplained"}
_IN_WORDS = {
    "method": "the method's approximation",
    "axial": "axial shortening",
    "shear": "shear deformation",
}
_EXPLANATIONS = {
    "method": "The method's part is its own approximation, or what is left where its cycles stop.",
    "axial": "Shortening is what the members' changes of length add, beyond any that are imposed. "
    "A column that carries more than its neighbour sinks further, and bends the beams between them.",
    "shear": "Shear is what shear deformation adds, which this calculation leaves out.",
    "unexplained": "The unexplained part means that this job is no longer the building's frame.",
}
_VISIBLE = 1e-5  # a smaller share of the largest moment does not show in the tables' five digits


def _shown(excerpt: Excerpt) -> list[int]:
    """Return the indices of the cases and combinations asked for, or else of the first few load cases."""
    cases = len(excerpt.source.job.loads.cases)
    return excerpt.responses if excerpt.case else list(range(min(cases, MAX_RESPONSES)))


def forces_from_the_building(excerpt: Excerpt) -> Iterator[Block]:
    """Yield the chapter on the forces that the rest of the building puts on the frame's nodes.

    It also lists any changes of length that are imposed on the members. Nothing is yielded for a job that was
    not cut from a building.
    """
    source, job = excerpt.source, excerpt.source.job
    if job.cut_from is None:
        return
    yield (
        f"Frame {named(job.cut_from.name)} is cut out of the solved building as a free body. These forces on "
        "its nodes stand for all that was cut away: the beams that cross it, the floors and the walls. They "
        "include any load on the node itself. A rigid floor's force is gathered at one node, so its beams "
        "have axial forces here that they lack in the building. Floor loads that the frame's beams carry "
        "are among the loads on its members."
    )
    loads, shown = job.loads.forces, _shown(excerpt)
    for response in shown:
        forces = np.zeros((len(job.frame.nodes), len(FORCES)))
        np.add.at(forces, loads.node, job.case_factors[response, loads.case, None] * job.signed(loads.values))
        nodes, title = np.flatnonzero(forces.any(axis=1)), source.response_title(response)
        if not len(nodes):
            yield f"In {title}, no force acts on the nodes."
            continue
        columns = [OutputColumn("node", [job.frame.nodes.ids[node] for node in nodes.tolist()])]
        kinds = zip(FORCES, forces[nodes].T.tolist(), ("force", "force", "moment"), strict=True)
        columns += [OutputColumn(*column) for column in kinds if any(column[1])]
        yield excerpt.bounded(OutputTable(f"Forces on the nodes in {title}", columns))
    if job.cut_from.elongations.any():
        yield (
            "This method takes members as inextensible, but the building's columns shorten and so bend the "
            "beams. Each change of length N L / EA is therefore imposed, as a change of temperature "
            "would be, and appears among the fixed-end moments. N is the building's mean axial force."
        )
        yield from map(excerpt.bounded, filter(None, (_elongations(excerpt, response) for response in shown)))
    if not excerpt.case and len(shown) < len(job.loads.cases):
        yield f"The first {len(shown)} cases are set out. The option case chooses any other."


def _elongations(excerpt: Excerpt, response: int) -> OutputTable:
    """Return the table of the changes of length that one case or combination imposes on the members."""
    job, units = excerpt.source.job, excerpt.source.units
    assert job.cut_from is not None
    frame, elongations = job.cut_from.as_written.frame, job.case_factors[response] @ job.cut_from.elongations
    rows = np.flatnonzero(elongations)
    rigidity, length = (frame.members.E * frame.members.A)[rows], frame.clear_length[rows]
    columns = [
        OutputColumn("member", [frame.members.ids[row] for row in rows.tolist()]),
        OutputColumn("N", (elongations[rows] * rigidity / length).tolist(), "force"),
        OutputColumn("L", length.tolist(), "length"),
        OutputColumn("EA", rigidity.tolist(), "rigidity", given=True, unit=units.get("force", "")),
        OutputColumn("N L / EA", elongations[rows].tolist(), "movement"),
    ]
    return OutputTable(f"Changes of length in {excerpt.source.response_title(response)}", columns)


def side_by_side(excerpt: Excerpt) -> Iterator[Block]:
    """Yield the chapter that compares the end moments: the largest differences, their causes, then tables."""
    source, job = excerpt.source, excerpt.source.job
    if job.cut_from is None:
        return
    differences = source.overview["frame_check"]["differences"]
    yield verdict(source.overview["frame_check"])
    shown = [response for response in _shown(excerpt) if job.responses[response] in differences]
    worst = [max(differences, key=lambda name: differences[name]["total"])] if differences else []
    differences = {name: differences[name] for name in [*(job.responses[k] for k in shown), *worst]}
    causes = [key for key in _CAUSES if any(row[key] > _VISIBLE for row in differences.values())]
    if causes:
        explanations = " ".join(_EXPLANATIONS[key] for key in causes)
        yield (
            f"{explanations} The stiffness method finds each known part on this frame alone, without the "
            "building's moments."
        )
    shares = {"total": "in all"} | {key: _CAUSES[key] for key in (*causes, "unexplained")}
    columns = [OutputColumn("loading", list(differences))]
    for key, heading in shares.items():
        values = [row[key] for row in differences.values()]
        columns.append(OutputColumn(heading, values, "share" if max(values, default=0) > 1e-3 else "error"))
    if differences:
        yield OutputTable("Largest differences, over the largest moment", columns)
    yield from (_moments(excerpt, response, differences[job.responses[response]]) for response in shown)


def _moments(excerpt: Excerpt, response: int, differences: dict[str, float]) -> Block:
    """Return a table of the frame's end moments on its own, what each of the `_CAUSES` adds, and their sum.

    The sum is the end moment in the building. `response` is the index of the case or combination, and
    `differences` has each cause's largest effect as a share of the largest moment. If nothing bends, a
    sentence that says so is returned instead.
    """
    source, job = excerpt.source, excerpt.source.job
    steps, noise = source.view.moments_to_the_building(response), source.view.noise(response)
    title = source.response_title(response)
    if np.abs(steps).max() <= noise["moment"]:
        return f"In {title}, neither this calculation nor the building bends the frame."
    rows = excerpt.leading([np.abs(steps[-1]).max(axis=1), np.abs(steps[-1] - steps[0]).max(axis=1)])
    parts = zip(_CAUSES.items(), np.diff(steps, axis=0), strict=True)
    named_parts = {f"+ {heading}": part for (key, heading), part in parts if differences[key] > _VISIBLE}
    own = job.options.method.replace("_", "-").capitalize()
    columns = [OutputColumn("member", [job.frame.members.ids[row] for row in rows.tolist()])]
    for end, group in enumerate(("at the start", "at the end")):
        for heading, values in {own: steps[0], **named_parts, "building": steps[-1]}.items():
            columns.append(OutputColumn(heading, values[rows, end].tolist(), "moment", group))
    table = OutputTable(f"End moments in {title}", columns, noise=noise)
    return excerpt.part(table, len(job.frame.members), "moments and differences")


def verdict(check: dict[str, Any]) -> str:
    """Return a sentence or two on how far the frame's end moments differ from the building's, and why.

    `check` is the part `frame_check` of the result.
    """
    differences, frame = check["differences"], named(check["frame"])
    if not differences:
        return f"Frame {frame} is not compared with the building; see the warnings."
    worst = max(differences, key=lambda name: differences[name]["total"])
    total, left = differences[worst]["total"], max(row["unexplained"] for row in differences.values())
    if total <= _VISIBLE:
        return f"Frame {frame} has the building's end moments, to five digits of the largest."
    found = f"Frame {frame} differs from the building by up to {brief(100 * total, 2)}% of the largest moment"
    found += f", in {named(worst)}."
    if left > _VISIBLE:
        return f"{found} The method's assumptions do not explain {brief(100 * left, 2)}%."
    sizes = {key: max(row[key] for row in differences.values()) for key in _IN_WORDS}
    causes = [words for key, words in _IN_WORDS.items() if sizes[key] > 0.1 * _VISIBLE]
    return f"{found} All of that comes from {' and '.join(causes)}."
