"""Small models for the solver's tests: short ways to write one, and seeded irregular frames."""

import math
import random

import numpy as np

import solver

EXACT = ("stiffness", "cross", "kani", "takabeya", "slope_deflection", "force")
CLASSICAL = EXACT[1:]
MEMBER_FEATURES = ("hinges", "haunches", "shear", "end_springs", "rigid_ends")
FEATURES = (*MEMBER_FEATURES, "springs", "turned", "temperature", "settlement", "braces")


def node(name, x, y=0, support=None, **more):
    return {"id": name, "x": x, "y": y, **({"support": support} if support else {}), **more}


def member(name, **properties):
    """Member "AB" runs from node A to node B."""
    return {"id": name, "start": name[0], "end": name[1], "E": 1, "I": 1, **properties}


def uniform(name, wy, **more):
    return {"type": "distributed", "member": name, "wy": wy, **more}


def point(name, at, **forces):
    return {"type": "point", "member": name, "at": at, **forces}


def on_node(name, **forces):
    return {"type": "node", "node": name, **forces}


def model_of(nodes, members, loads=(), **more):
    return {"nodes": list(nodes), "members": list(members), "loads": list(loads), **more}


def span(length, start, end, loads=(), **properties):
    return model_of([node("A", 0, 0, start), node("B", length, 0, end)], [member("AB", **properties)], loads)


def column(length, foot, top, loads=(), **properties):
    return model_of([node("A", 0, 0, foot), node("B", 0, length, top)], [member("AB", **properties)], loads)


def beam(lengths, loads=(), start="pinned", end="roller", **properties):
    names, places = "ABCDEFGHIJ"[: len(lengths) + 1], [0, *np.cumsum(lengths).tolist()]
    supports = [start, *["roller"] * (len(lengths) - 1), end]
    nodes = [node(name, x, 0, support) for name, x, support in zip(names, places, supports, strict=True)]
    return model_of(nodes, [member(names[k : k + 2], **properties) for k in range(len(lengths))], loads)


def portal(loads=(), width=6, height=4, feet="fixed", girder=None, **properties):
    nodes = [node("A", 0, 0, feet), node("B", 0, height), node("C", width, height), node("D", width, 0, feet)]
    members = [
        member("AB", **properties),
        member("BC", **properties | (girder or {})),
        member("DC", **properties),
    ]
    return model_of(nodes, members, loads)


def solve(model, method="stiffness", log=None, **analysis):
    job = {"model": model, "analysis": {"method": method, "tolerance": 1e-10, **analysis}}
    return solver.analyze(job, None if log is None else log.append)


def response(model, method="stiffness", stations=None, **analysis):
    return solve(model, method, **analysis).to_dict(stations=stations)["cases"]["default"]


def failure(model, method="stiffness", **analysis):
    try:
        solve(model, method, **analysis)
    except solver.AnalysisError as error:
        return error
    raise AssertionError("The job was solved.")


def warning_codes(model, method="stiffness", **analysis):
    return [warning["code"] for warning in solve(model, method, **analysis).to_dict()["warnings"]]


def movements(response):
    return np.array([[move["ux"], move["uy"], move["rz"] or 0.0] for move in response["nodes"].values()])


def assert_close(actual, expected, share):
    """To a share of the largest expected value."""
    np.testing.assert_allclose(actual, expected, rtol=0, atol=share * np.abs(expected).max())


def irregular_frame(seed, features=FEATURES, most_storeys=3):
    """Setbacks, unequal and leaning columns, gables, landings and overhangs, in any order and direction."""
    chance = random.Random(seed)
    nodes, pairs = _geometry(chance, features, most_storeys)
    members, loads = [], []
    for start, end, kind in pairs:
        if chance.random() < 0.3:
            start, end = end, start
        length = math.dist(*((nodes[name]["x"], nodes[name]["y"]) for name in (start, end)))
        members.append({"id": f"{start}>{end}", "start": start, "end": end})
        members[-1] |= _section(chance, features, length, kind)
        loads += _member_loads(chance, features, members[-1]["id"], length)
    for name, place in nodes.items():
        if "support" not in place and chance.random() < 0.5:
            loads.append(on_node(name, fx=chance.uniform(2, 20), fy=chance.uniform(-30, 0), case="wind"))
        if place.get("support") == "fixed" and "settlement" in features:
            moves = {"ux": 0.002, "uy": -0.004, "rz": 0.001}
            moves = {key: value * chance.uniform(-1, 1) for key, value in moves.items()}
            loads.append({"type": "settlement", "node": name, **moves, "case": "imposed"})
    loads += [on_node("0/1", fx=5, mz=7, case="wind"), {"type": "self_weight", "case": "dead"}]
    loads.append(on_node("0/1", fy=-1, case="imposed"))
    nodes = list(nodes.values())
    chance.shuffle(nodes)
    chance.shuffle(members)
    combinations = {"all": {"dead": 1.35, "wind": 1.5, "imposed": 1}, "uplift": {"dead": 0.9, "wind": -1.5}}
    return model_of(nodes, members, loads, combinations=combinations)


def _geometry(chance, features, most_storeys):
    bays, storeys, leaning = chance.randint(1, 3), chance.randint(1, most_storeys), chance.random() < 0.4
    lines = np.cumsum([0, *(chance.uniform(4, 8) for _ in range(bays))]).tolist()
    nodes, pairs, level = {}, [], 0.0

    def add(name, x, y, support=None):
        nodes[name] = node(name, x, y, support)
        return name

    for line, x in enumerate(lines):
        support = _support(chance, features) if line else "fixed"
        add(f"{line}/0", x + leaning * chance.uniform(-1, 1), chance.choice([0, 0, -1.2, 0.7]), support)
    for floor in range(1, storeys + 1):
        level += chance.uniform(3.2, 4.5)
        bays -= floor > 1 and bays > 1 and chance.random() < 0.35
        for line in range(bays + 1):
            add(f"{line}/{floor}", lines[line] + leaning * chance.uniform(-0.5, 0.5), level)
            pairs.append((f"{line}/{floor - 1}", f"{line}/{floor}", "column" if line else "spine"))
        for bay in range(bays):
            left, right = f"{bay}/{floor}", f"{bay + 1}/{floor}"
            if floor == storeys and chance.random() < 0.4:
                ridge = add(f"ridge {bay}", (lines[bay] + lines[bay + 1]) / 2, level + chance.uniform(1, 2))
                pairs += [(left, ridge, "spine"), (ridge, right, "column")]
            else:
                pairs.append((left, right, "girder"))
            if "braces" in features and chance.random() < 0.15:
                pairs.append((f"{bay}/{floor - 1}", right, "girder"))
        if chance.random() < 0.3:
            tip = add(f"tip {floor}", nodes[f"0/{floor}"]["x"] - 2.5, level + chance.choice([0, 0.5]))
            pairs.append((f"0/{floor}", tip, "spine"))
    if chance.random() < 0.3:
        start, end, _ = pairs.pop(0)
        x, y = ((nodes[start][axis] + nodes[end][axis]) / 2 for axis in "xy")
        landing, wall = add("landing", x, y), add("wall", x - 3.5, y, "roller")
        pairs += [(start, landing, "spine"), (landing, end, "spine"), (wall, landing, "spine")]
    return nodes, pairs


def _support(chance, features):
    choices = ["fixed", "pinned"]
    if "springs" in features:
        choices += [{"ux": True, "uy": 4e4, "rz": 2e4}, {"ux": 9e3, "uy": True, "rz": True}]
    if "turned" in features:
        choices += [{"uy": True, "rz": True, "angle": 25}, {"ux": True, "uy": 5e4, "angle": -40}]
    return chance.choice(choices)


def _section(chance, features, length, kind):
    """Nothing on the spine is hinged, and a column has at most one hinge, so most frames stand."""
    section = {"E": 2e8, "I": chance.uniform(1e-4, 6e-4), "A": chance.uniform(0.005, 0.02)}
    section |= {"alpha": 1.2e-5, "depth": 0.4, "unit_weight": 77, "density": 7.85}

    def wanted(feature):
        return feature in features and chance.random() < 0.3

    def some_ends():
        return chance.choice([["start"], ["end"], ["start", "end"]])

    if wanted("hinges") and kind != "spine":
        section["hinges"] = some_ends()[: 2 if kind == "girder" else 1]
    if wanted("end_springs"):
        ends = [end for end in some_ends() if end not in section.get("hinges", ())]
        section["end_springs"] = {end: chance.uniform(1e4, 2e5) for end in ends}
    if wanted("rigid_ends"):
        section["rigid_ends"] = {end: chance.uniform(0.03, 0.1) * length for end in some_ends()}
    if wanted("shear"):
        section |= {"G": 8e7, "shear_area": chance.uniform(5e-4, 4e-3)}
    if wanted("haunches"):
        section["haunches"] = {
            end: {
                "length": chance.uniform(0.15, 0.4) * length,
                "depth_ratio": chance.uniform(1.2, 2),
                "shape": chance.choice(["straight", "parabolic", "stepped"]),
            }
            for end in some_ends()
        }
    if wanted("rigid"):
        section["rigid"] = True
    return section


def _member_loads(chance, features, name, length):
    def force():
        return chance.uniform(-25, 8)

    loads = [uniform(name, force(), case="dead")] if chance.random() < 0.6 else []
    if chance.random() < 0.3:
        part = {"from": chance.uniform(0, 0.4) * length, "to": chance.uniform(0.6, 1) * length}
        axes = chance.choice(["global", "local", "projected"])
        loads.append(uniform(name, [force(), force()], wx=[force() / 4, 0], axes=axes, case="wind", **part))
    if chance.random() < 0.3:
        at, axes = (
            chance.choice([0, length, *[chance.uniform(0, length)] * 4]),
            chance.choice(["global", "local"]),
        )
        loads.append(point(name, at, fx=force(), fy=force(), mz=force(), axes=axes, case="dead"))
    if "temperature" in features and chance.random() < 0.3:
        loads.append(
            {"type": "temperature", "member": name, "uniform": 25, "gradient": force(), "case": "imposed"}
        )
    return loads
