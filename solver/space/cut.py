"""Writes one frame of a solved building as a plane job (a 2D input document), to check by any method.

The frame is a free body. It keeps the loads along its members, and each node takes the force that holds
the members' ends where the building has them. That force is what the rest of the building exerts, with
any load on the node itself. A stable frame has only one solution, so it gives the building's moments.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from solver.document import read_stored_job
from solver.errors import AnalysisError, listing
from solver.members.basic_forces import AXIAL, AXIAL_ONLY
from solver.members.elasticity import inverse_on
from solver.methods import METHODS
from solver.model.dofs import DISPLACEMENTS, EVERY_MZ, FORCES, FX, FY, MZ, PER_NODE, RZ, UX
from solver.model.job import Job
from solver.numerics import graphs
from solver.numerics.arrays import Flags, Floats
from solver.numerics.matrices import apply_blocks, totals_by_row
from solver.space.cut_frame import ENDS, CutFrame, Json, tidy
from solver.space.cut_loads import ROUNDING, components, member_loads, rounded
from solver.space.frames import PlaneFrame
from solver.space.responses import SpaceResponses
from solver.structure.problem import Problem
from solver.structure.stability import find_mechanism

_WORTH_SAYING = 1e-4  # a correction below this share of a case's largest moment gets no warning


def plane_job(responses: SpaceResponses, frame: PlaneFrame, method: str, warnings: list[Json]) -> Json:
    """Return the input document of one frame, to be solved by `method`.

    `responses` and `warnings` are the results and the warnings of the whole building's analysis.
    """
    job, one_way = responses.problem.job, responses.problem.frame.members.one_way[frame.members] != 0
    # Responses that are not linear cannot be added up, so each combination then becomes a case.
    rows = np.arange(len(job.loads.cases) if job.linear else len(job.responses))
    rows = rows if responses.unsolved is None else rows[~responses.unsolved[rows]]
    if not len(rows):
        raise AnalysisError("not_applicable", "The building has no static load case to check a frame under.")
    names, by_hand = [job.responses[row] for row in rows.tolist()], method != "stiffness"
    # No hand method can let a member go slack, so one-way members are replaced by their forces.
    left_out = one_way & (by_hand and not one_way.all())
    cut = CutFrame(responses, frame.members[~left_out], frame.direction, rows)

    sections, members = cut.write_members()
    model: Json = {"units": dict(job.units)} if job.units else {}
    model |= {"sections": sections, "nodes": cut.write_nodes(cut.held), "members": members}
    on_members, nothing = member_loads(cut), [{"type": "node", "node": cut.nodes.ids[0], "fx": 0.0}]
    model["loads"] = _in_cases(names, [loads or nothing for loads in on_members])
    balance = _Balance(cut, Problem(read_stored_job({"model": model})))
    model["nodes"] = cut.write_nodes(balance.held)
    by_case = [own + list(balance.loads(case)) or nothing for case, own in enumerate(on_members)]
    model |= {"loads": _in_cases(names, by_case)} | _combinations(job, names, not by_hand)

    notes = [*_left_out(job, names), *_inherited(warnings), *balance.notes(names)]
    if one_way.any():
        rods = listing("one-way member", job.frame.members.ids, frame.members[one_way])
        how = "as forces on the nodes" if left_out.any() else "as acting both ways, with a strain when slack"
        notes.append(("frame_one_way", f"The plane job has the building's {rods} {how}."))
    analysis, source = {"method": method}, dict[str, Any](frame=frame.name)
    if by_hand and any("shear_area" in section for section in sections.values()):
        source["shear_deformation"] = False
    if by_hand and balance.stretching.any():
        if METHODS[method].can_stretch:
            analysis["axial"] = "elastic"
        elif METHODS[method].exact:
            by_name = zip(names, balance.stretching.tolist(), strict=True)
            source["elongations"] = {name: components(cut.members.ids, row) for name, row in by_name}
    moments = rounded(cut.end_forces[..., MZ], ROUNDING * cut.force_scale * cut.length.mean()).tolist()
    source["end_moments"] = {
        name: {member: list(map(tidy, pair)) for member, pair in zip(cut.members.ids, row, strict=True)}
        for name, row in zip(names, moments, strict=True)
    }
    document = {
        "name": f"Frame {frame.name}" + (f" of {job.name[:700]}" if job.name else ""),
        "project": dict(job.project),
        "model": model,
        "analysis": analysis,
        "import_warnings": [{"code": code, "detail": detail} for code, detail in notes],
        "cut_from": source,
    }
    return {key: value for key, value in document.items() if value}


def _in_cases(names: list[str], loads: list[list[Json]]) -> list[Json]:
    """Return the loads of all cases in one list, each with the name of its case."""
    return [load | {"case": name} for name, own in zip(names, loads, strict=True) for load in own]


class _Balance:
    """The further loads and supports with which a plane frame deforms as it does in the building.

    `problem` is the frame with only its member loads. At the building's displacements u, a member has the
    basic forces q = k (B u − v₀), where k is its stiffness, B u its deformations and v₀ those that its loads
    cause. Where the building's forces differ from q by Δq, as in second order, a fixed-end moment or a strain
    load is added that changes v₀ by −k⁻¹ Δq.
    """

    def __init__(self, cut: CutFrame, problem: Problem) -> None:
        self.cut, kinematics, loading = cut, problem.kinematics, problem.loading
        structure, moves = problem.structure("elastic"), cut.displacements.reshape(len(cut.rows), -1)
        force_step, length = ROUNDING * cut.force_scale, cut.length.mean()
        stiffest = (structure.stiffness.diagonal(axis1=1, axis2=2) / kinematics.basic_scale**2).max()
        largest_move = np.abs(moves * kinematics.dof_scale).max(axis=1)
        move_step = np.maximum(force_step / (stiffest or np.inf), ROUNDING / 100 * largest_move)
        move_step = np.maximum(move_step, np.finfo(float).eps * length)

        wanted, self.on_arms = self._basic_forces(problem)
        misfit = (wanted - structure.elastic_forces(loading, moves)) * structure.elastic
        # The iteration leaves slight differences in the axial forces. The node loads can take those up.
        slight = np.abs(misfit[..., AXIAL]) < 10 * _WORTH_SAYING * cut.force_scale[:, None]
        wanted[..., AXIAL] -= misfit[..., AXIAL] * (slight & cut.job.options.second_order)
        bending = structure.elastic & structure.deforms & ~np.array(AXIAL_ONLY)
        to_moments = inverse_on(problem.elasticity.flexibility, bending) @ structure.flexibility
        self.fixed_end_moments = rounded(apply_blocks(to_moments, misfit)[..., 1:], force_step * length)
        unstrained = structure.free_deformation(loading) + apply_blocks(structure.flexibility, wanted)
        self.elongations = rounded((kinematics.deformations(moves) - unstrained)[..., AXIAL], move_step)
        self.stretching = rounded(unstrained[..., AXIAL], move_step)  # N L / EA
        self.corrections = np.abs(misfit[..., 1:]) * self.fixed_end_moments.any(axis=2, keepdims=True)

        self.held = self._supports(problem)
        self.settlements = rounded(cut.displacements * self.held, move_step / np.maximum(length, 1.0))
        end_forces = kinematics.end_forces(wanted) + loading.span_forces
        end_forces[..., EVERY_MZ] -= self.on_arms
        forces = (kinematics.gather(end_forces) + structure.springs * moves).reshape(len(moves), -1, PER_NODE)
        forces[..., FX] = self._along_floors(forces[..., FX])
        forces[..., MZ] *= ~kinematics.idle_rotations
        moments = rounded(forces[..., MZ], force_step * length / 10)
        self.forces = np.dstack([rounded(forces[..., [FX, FY]], force_step / 10), moments]) * ~self.held

    def _basic_forces(self, problem: Problem) -> tuple[Floats, Floats]:
        """Return the basic forces that give the building's end forces, and the couples that rigid ends need.

        The basic forces are a member's axial force and its moments at the faces of its two rigid ends.
        The moment at a node is the moment at the face plus the shear × the length of the rigid end. In second
        order, a hinged face can be left with a moment by this rule. That moment is then applied to the rigid
        end as a couple.
        """
        members, spans, found = problem.frame.members, problem.loading.span_forces, self.cut.end_forces
        moments, arms, joined = found[..., MZ] - spans[..., EVERY_MZ], members.rigid_ends, ~members.hinges
        shear = (moments * joined).sum(axis=2) / (problem.frame.clear_length + (arms * joined).sum(axis=1))
        at_faces = moments - arms * shear[..., None]
        step = ROUNDING * self.cut.force_scale * self.cut.length.mean()
        couples = rounded(-at_faces * (~joined & (arms > 0)), step)
        return np.dstack([-found[..., 0, FX], at_faces * joined]), couples

    def _supports(self, problem: Problem) -> Flags:
        """Flag the directions in which each node of the plane frame is held, as nodes × 3.

        Supports are added under columns that stand on the rest of the building, and against any mechanism.
        """
        springs, loose, kinematics = self.cut.springs, self.cut.loose_feet(), problem.kinematics
        held = self.cut.held | loose[:, None]
        held[:, RZ] &= ~(kinematics.idle_rotations & loose)
        while (movement := find_mechanism(kinematics, (held | (springs > 0)).ravel())) is not None:
            size = np.abs(movement) * [1.0, 1.0, 1e-3]  # prefer to hold a translation, not a rotation
            held.flat[np.argmax(size > (1 - 1e-6) * size.max())] = True
        return held

    def _along_floors(self, forces: Floats) -> Floats:
        """Return the horizontal node forces, with those of each rigid floor added up at one of its nodes.

        That is its leftmost node that is held horizontally, or else its leftmost node. The floor's beams are
        inextensible, so this changes their axial forces and nothing else.
        """
        cut = self.cut
        floor = graphs.components(len(cut.nodes), *cut.ends[cut.in_floor].T)
        order = np.lexsort((cut.xy[:, 0], ~self.held[:, UX], floor))
        first = order[np.searchsorted(floor[order], floor)]
        return totals_by_row(first, forces, len(floor))

    def loads(self, case: int) -> Iterator[Json]:
        """Yield the loads that one case needs besides those along its members."""
        cut = self.cut
        for kind, ids, key, keys, values in (
            ("node", cut.nodes.ids, "node", FORCES, self.forces[case]),
            ("settlement", cut.nodes.ids, "node", DISPLACEMENTS, self.settlements[case]),
            ("strain", cut.members.ids, "member", ("elongation",), self.elongations[case, :, None]),
            ("fixed_end_moments", cut.members.ids, "member", ENDS, self.fixed_end_moments[case]),
        ):
            for row in np.flatnonzero(values.any(axis=1)).tolist():
                yield {"type": kind, key: ids[row]} | components(keys, values[row].tolist())
        for row, end in np.argwhere(self.on_arms[case]).tolist():
            place = {"member": cut.members.ids[row], "at": tidy(end * cut.length[row])}
            yield {"type": "point", **place, "mz": tidy(self.on_arms[case, row, end])}

    def notes(self, names: list[str]) -> Iterator[tuple[str, str]]:
        """Yield a warning's code and text for each kind of support or load that is added to the frame.

        These are the supports, fixed-end moments and strains that come from the building's solution, so the
        frame does not check them. `names` are the names of the load cases.
        """
        cut = self.cut
        if len(added := np.flatnonzero((self.held & ~cut.held).any(axis=1))):
            yield (
                "frame_held",
                "The frame rests or leans on the rest of the building at "
                f"{listing('node', cut.nodes.ids, added)}. "
                "The plane job has supports there, which move as the building does.",
            )
        shares = self.corrections.max(axis=2) / (cut.force_scale * cut.length.mean())[:, None]
        if shares.max() > _WORTH_SAYING:
            case, worst = np.unravel_index(shares.argmax(), shares.shape)
            yield (
                "frame_corrected",
                f"The plane job's fixed_end_moments stand for {' and '.join(cut.causes_of_misfit())}. "
                "They are taken from the building's answer, so the frame does not check them. They reach "
                f"{shares.max():.2%} of the largest moment, on member {cut.members.ids[worst]} in case "
                f"{names[case]}. Between its ends, such a member's moments may differ from the building's.",
            )
        largest = np.abs(cut.displacements[..., :RZ]).max(axis=(1, 2))
        strained = np.flatnonzero((np.abs(self.elongations.T) > _WORTH_SAYING * largest).any(axis=1))
        if len(strained):
            yield (
                "frame_strained",
                f"The strain loads on {listing('member', cut.members.ids, strained)} are taken from the "
                "building's answer. They stand for temperature, lack of fit, slack or eccentricity.",
            )


def _combinations(job: Job, cases: list[str], with_envelopes: bool) -> Json:
    """Return the plane job's `combinations` and, if `with_envelopes`, its `envelopes`.

    An envelope is kept only if the plane job has all of its cases and combinations.
    """
    combinations = {
        name: {case: factor for case, factor in zip(cases, row, strict=True) if factor} or {cases[0]: 0.0}
        for name, row in zip(job.combinations, job.factors.tolist(), strict=True)
        if job.linear
    }
    known = {*cases, *combinations}
    listed = {name: [job.loadings[row] for row in among.tolist()] for name, among in job.envelopes.items()}
    envelopes = {name: among for name, among in listed.items() if with_envelopes and known.issuperset(among)}
    return {key: part for key, part in {"combinations": combinations, "envelopes": envelopes}.items() if part}


def _left_out(job: Job, cases: list[str]) -> Iterator[tuple[str, str]]:
    """Yield a warning's code and text for the cases, combinations and spectra that the plane job omits."""
    kept = np.isin(job.loadings, job.responses if job.linear else cases)
    static = np.arange(len(kept)) < len(job.responses)
    envelopes = [name for name, among in job.envelopes.items() if not kept[among].all()]
    for lost, reason in (
        (~static, "A spectrum's forces have no signs and are not in equilibrium"),
        (static & ~kept, "A case that has no answer on its own puts no forces on the frame"),
    ):
        if lost.any():
            loadings = listing("loading", job.loadings, np.flatnonzero(lost))
            also = f", and {listing('envelope', envelopes, range(len(envelopes)))}" if envelopes else ""
            yield (
                "frame_incomplete",
                f"{reason}, so the plane job leaves out the building's {loadings}{also}. "
                "Its envelope is therefore not the building's, and is not for design.",
            )


def _inherited(warnings: list[Json]) -> Iterator[tuple[str, str]]:
    """Yield the building's warnings that carry over to the frame, each as a code and a text.

    A warning that a combination lacks a load is repeated in full, since the frame lacks the same load. One
    further warning lists the codes of all the others.
    """
    for each in warnings:
        if each["code"] == "incomplete_combination":
            yield each["code"], each["detail"]
    if codes := sorted({each["code"] for each in warnings} - {"incomplete_combination"}):
        yield (
            "building_warnings",
            f"The building's own result has {listing('warning', codes, range(len(codes)))}. A frame that "
            "agrees with the building does not settle them.",
        )
