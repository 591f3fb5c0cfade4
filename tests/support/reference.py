"""An independent solver: ordinary finite elements, with every member chopped into short prismatic pieces.

It reads the job document itself and shares no code with the product. Every member needs an area.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh, spsolve

SUPPORTS = {"fixed": "ux uy rz", "pinned": "ux uy", "roller": "uy", "guided": "ux rz"}
ENDS = ("start", "end")
POINTS, WEIGHTS = np.polynomial.legendre.leggauss(4)
POINTS, WEIGHTS = (POINTS + 1) / 2, WEIGHTS / 2


def turn(angle):
    c, s = np.cos(angle), np.sin(angle)
    return np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]])


class Bar:
    """One member. Its freedoms: both nodes in local axes, then three for each station."""

    def __init__(self, data, nodes, loads, pieces):
        self.data, self.loads = data, loads
        start, end = (np.array([nodes[data[end]]["x"], nodes[data[end]]["y"]]) for end in ENDS)
        self.length, self.turn = np.hypot(*(end - start)), turn(np.arctan2(*(end - start)[::-1]))
        arms, haunches = data.get("rigid_ends", {}), data.get("haunches", {})
        self.faces = arms.get("start", 0), self.length - arms.get("end", 0)
        marks = [0, self.length, *self.faces]
        marks += [load[key] for load in loads for key in ("at", "from", "to") if key in load]
        marks += [abs(self.length * (end == "end") - haunch["length"]) for end, haunch in haunches.items()]
        marks = np.unique(np.round(marks, 9))
        steps = [
            np.linspace(a, b, 1 + int(np.ceil(pieces * (b - a) / self.length)))[1:]
            for a, b in pairwise(marks)
        ]
        self.x = np.concatenate([[0], *steps])
        self.x[-1] = self.length
        self.h, self.gauss = np.diff(self.x), self.x[:-1, None] + np.diff(self.x)[:, None] * POINTS
        self.soft = (self.gauss[:, 0] > self.faces[0]) & (self.gauss[:, 0] < self.faces[1])
        self.index = 3 * np.arange(len(self.h))[:, None] + np.arange(6)
        self._properties()
        self._link()

    def _properties(self):
        data, self.depth = self.data, np.ones_like(self.gauss)
        for end, haunch in data.get("haunches", {}).items():
            reach = 1 - (self.gauss if end == "start" else self.length - self.gauss) / haunch["length"]
            power = {"stepped": 0, "straight": 1, "parabolic": 2}[haunch.get("shape", "straight")]
            self.depth += (haunch["depth_ratio"] - 1) * np.where(reach > 0, np.abs(reach) ** power, 0)
        self.EA = data["E"] * data["A"] / (self.depth**-1 @ WEIGHTS)
        self.EI = data["E"] * data["I"] / (self.depth**-3 @ WEIGHTS)
        GA = data.get("G", np.inf) * data.get("shear_area", 1) / (self.depth**-1 @ WEIGHTS)
        self.phi = 12 * self.EI / GA / self.h**2 * self.soft
        t, h, phi = POINTS, self.h[:, None], self.phi[:, None]
        zero = np.zeros_like(self.gauss)
        lift = 2 * t**3 - 3 * t**2 - phi * t
        near, far = t**3 - (2 + phi / 2) * t**2 + (1 + phi / 2) * t, t**3 - (1 - phi / 2) * t**2 - phi / 2 * t
        self.across = np.stack([zero, 1 + phi + lift, h * near, zero, -lift, h * far], -1) / (
            1 + phi[..., None]
        )
        lift = (6 * t**2 - 6 * t - phi) / h
        near, far = 3 * t**2 - (4 + phi) * t + 1 + phi / 2, 3 * t**2 - (2 - phi) * t - phi / 2
        self.slope = np.stack([zero, lift, near, zero, -lift, far], -1) / (1 + phi[..., None])
        self.along = np.stack([1 - t + zero, zero, zero, t + zero, zero, zero], -1)

    def _link(self):
        """Stations in a rigid end follow the node; a released face has a rotation of its own."""
        size = 3 * len(self.x)
        link = np.hstack([np.zeros((size, 6)), np.eye(size)])
        self.springs = np.zeros((size + 6, size + 6))
        for side in (0, 1):
            face = int(np.abs(self.x - self.faces[side]).argmin())
            for station in range(face + 1) if side == 0 else range(face, len(self.x)):
                rows = link[3 * station : 3 * station + 3]
                rows[:] = 0
                rows[:, 3 * side : 3 * side + 3] = [
                    [1, 0, 0],
                    [0, 1, self.x[station] - side * self.length],
                    [0, 0, 1],
                ]
        self.link = link[self.index]
        for side, end in enumerate(ENDS):
            spring = 0 if end in self.data.get("hinges", ()) else self.data.get("end_springs", {}).get(end)
            if spring is not None:
                piece = np.flatnonzero(self.soft)[-side]
                own = 6 + self.index[piece, 3 * side + 2]
                self.link[piece, 3 * side + 2] = np.eye(size + 6)[own]
                self.springs[np.ix_([own, 3 * side + 2], [own, 3 * side + 2])] += spring * np.array(
                    [[1, -1], [-1, 1]]
                )
        self.used = np.append(np.arange(6), 6 + np.flatnonzero(self.link[..., 6:].any(axis=(0, 1))))
        self.link = sparse.csr_array(self.link[..., self.used].reshape(-1, len(self.used)))
        self.springs = sparse.csr_array(self.springs[np.ix_(self.used, self.used)])

    def _gather(self, blocks):
        count = len(blocks)
        return (
            self.link.T
            @ sparse.bsr_array((blocks, np.arange(count), np.arange(count + 1))).tocsr()
            @ self.link
        )

    def _integral(self, shapes, weight):
        return self._gather(np.einsum("pg,pgi,pgj->pij", weight * WEIGHTS * self.h[:, None], shapes, shapes))

    def stiffness(self):
        h, phi, one = self.h, self.phi, np.ones_like(self.h)
        bending = [
            [12 * one, 6 * h, -12 * one, 6 * h],
            [6 * h, (4 + phi) * h**2, -6 * h, (2 - phi) * h**2],
            [-12 * one, -6 * h, 12 * one, -6 * h],
            [6 * h, (2 - phi) * h**2, -6 * h, (4 + phi) * h**2],
        ]
        blocks = np.zeros((6, 6, len(h)))
        blocks[np.ix_([1, 2, 4, 5], [1, 2, 4, 5])] = np.array(bending) * self.EI / h**3 / (1 + phi)
        blocks[np.ix_([0, 3], [0, 3])] = np.array([[one, -one], [-one, one]]) * self.EA / h
        return self._gather((blocks * self.soft).transpose(2, 0, 1)) + self.springs

    def mass(self):
        line = self.data.get("density", 0) * self.data["A"] * self.depth
        return self._integral(self.across, line) + self._integral(self.along, line)

    def geometric(self, start_force, factors):
        line, points, _ = self._loading(factors)
        whole = line[..., 0] @ WEIGHTS * self.h
        before = np.cumsum(whole + points[:-1, 0]) - whole
        return self._integral(self.slope, -start_force - before[:, None] - whole[:, None] * POINTS)

    def _loading(self, factors):
        line, points, heat = np.zeros((*self.gauss.shape, 2)), np.zeros((len(self.x), 3)), np.zeros(2)
        for load in self.loads:
            factor, axes = factors.get(load.get("case", "default"), 0), load.get("axes", "global")
            to_local = np.eye(3) if axes == "local" else self.turn
            if load["type"] == "point":
                forces = [load.get(key, 0) for key in ("fx", "fy", "mz")]
                points[np.abs(self.x - load["at"]).argmin()] += factor * to_local @ forces
            elif load["type"] == "temperature":
                heat += (
                    factor * self.data["alpha"] * np.array([load.get("uniform", 0), load.get("gradient", 0)])
                )
            elif load["type"] == "self_weight":
                line -= (
                    factor
                    * self.data["unit_weight"]
                    * self.data["A"]
                    * self.depth[..., None]
                    * self.turn[:2, 1]
                )
            else:
                limits = [load.get("from", 0), load.get("to", self.length)]
                ends = [np.broadcast_to(load.get(key, 0), 2) for key in ("wx", "wy")]
                w = np.stack([np.interp(self.gauss, limits, pair, 0, 0) for pair in ends], -1)
                w *= np.abs(self.turn[0, 1::-1]) if axes == "projected" else 1
                line += factor * w @ to_local[:2, :2].T
        return line, points, heat

    def load(self, factors):
        line, points, (strain, bowing) = self._loading(factors)
        shapes = line[..., :1] * self.along + line[..., 1:] * self.across
        forces = np.einsum("pgi,g,p->pi", shapes, WEIGHTS, self.h)
        forces[:, :3] += points[:-1]
        forces[-1, 3:] += points[-1]
        moment = self.EI * bowing / self.data.get("depth", 1) * (self.depth**-1 @ WEIGHTS)
        forces += np.outer(self.EA * strain * self.soft, [-1, 0, 0, 1, 0, 0])
        forces += np.outer(moment * self.soft, [0, 0, 1, 0, 0, -1])
        return self.link.T @ forces.ravel()

    def deflection(self, moves):
        across = (self.link @ moves).reshape(-1, 6)
        return np.append(across[:, 1], across[-1, 4])


class Reference:
    def __init__(self, model, pieces=32):
        self.model, self.nodes = model, {node["id"]: node for node in model["nodes"]}
        self.first = {name: 3 * number for number, name in enumerate(self.nodes)}
        self.axes = {
            name: turn(np.radians(self._support(node).get("angle", 0))) for name, node in self.nodes.items()
        }
        loads = model.get("loads", [])
        self.bars = [
            Bar(
                data,
                self.nodes,
                [w for w in loads if "node" not in w and w.get("member", data["id"]) == data["id"]],
                pieces,
            )
            for data in model["members"]
        ]
        starts = np.cumsum([3 * len(self.nodes), *(len(bar.used) - 6 for bar in self.bars)])
        self.size, self.maps = starts[-1], []
        for bar, start in zip(self.bars, starts, strict=False):
            ends = [bar.data[end] for end in ENDS]
            columns = [
                *(self.first[name] + k for name in ends for k in range(3)),
                *range(start, start + len(bar.used) - 6),
            ]
            rotations = sparse.block_diag(
                [*(bar.turn @ self.axes[name].T for name in ends), sparse.eye(len(columns) - 6)]
            )
            self.maps.append(sparse.csr_array(rotations) @ sparse.eye_array(self.size, format="csr")[columns])
        self.held, springs = np.zeros(self.size, dtype=bool), np.zeros(self.size)
        for name, node in self.nodes.items():
            for k, key in enumerate(("ux", "uy", "rz")):
                restraint = self._support(node).get(key, 0)
                self.held[self.first[name] + k], springs[self.first[name] + k] = restraint is True, restraint
        self.elastic = [bar.stiffness() for bar in self.bars]
        self.stiffness = self._assemble(self.elastic) + sparse.diags_array(springs * ~self.held)
        self.free = np.flatnonzero(~self.held & (self.stiffness.diagonal() > 0))

    @staticmethod
    def _support(node):
        support = node.get("support", {})
        return dict.fromkeys(SUPPORTS[support].split(), True) if isinstance(support, str) else support

    def _assemble(self, matrices):
        whole = sparse.vstack(self.maps)
        return (whole.T @ sparse.block_diag(matrices) @ whole).tocsr()

    def _at_nodes(self, kind, keys, factors):
        vector = np.zeros(self.size)
        for load in self.model.get("loads", []):
            if load["type"] == kind:
                values = self.axes[load["node"]] @ [load.get(key, 0) for key in keys]
                vector[self.first[load["node"]] + np.arange(3)] += (
                    factors.get(load.get("case", "default"), 0) * values
                )
        return vector

    def _factors(self, name):
        return self.model.get("combinations", {}).get(name, {name: 1})

    def _geometric(self, end_forces, name):
        return [
            bar.geometric(f[0], self._factors(name)) for bar, f in zip(self.bars, end_forces, strict=True)
        ]

    def solve(self, name="default", second_order=False):
        """End forces, node movements, and each member's stations and deflections."""
        factors, matrices, stiffness = self._factors(name), self.elastic, self.stiffness
        own = [bar.load(factors) for bar in self.bars]
        loads = self._at_nodes("node", ("fx", "fy", "mz"), factors) + sparse.vstack(
            self.maps
        ).T @ np.concatenate(own)
        for last in [False] * (4 * second_order) + [True]:
            moves = self._at_nodes("settlement", ("ux", "uy", "rz"), factors)
            moves[self.free] = spsolve(
                stiffness[self.free][:, self.free].tocsc(), (loads - stiffness @ moves)[self.free]
            )
            local = [to_local @ moves for to_local in self.maps]
            end_forces = np.array([(k @ u - f)[:6] for k, u, f in zip(matrices, local, own, strict=True)])
            if not last:
                geometric = self._geometric(end_forces, name)
                matrices = [k + g for k, g in zip(self.elastic, geometric, strict=True)]
                stiffness = self.stiffness + self._assemble(geometric)
        nodes = np.array([self.axes[name].T @ moves[first : first + 3] for name, first in self.first.items()])
        return (
            end_forces,
            nodes,
            [(bar.x, bar.deflection(u)) for bar, u in zip(self.bars, local, strict=True)],
        )

    def _largest_ratios(self, matrix, count):
        pair = (m[self.free][:, self.free].tocsc() for m in (matrix, self.stiffness))
        start = np.random.default_rng(0).random(len(self.free))
        return np.sort(eigsh(next(pair), count, next(pair), which="LA", v0=start, tol=1e-9)[0])[::-1]

    def critical_factors(self, name, count):
        return 1 / self._largest_ratios(-self._assemble(self._geometric(self.solve(name)[0], name)), count)

    def periods(self, count):
        lumped = np.zeros(self.size)
        for name, node in self.nodes.items():
            lumped[self.first[name] : self.first[name] + 2] = node.get("mass", 0)
        mass = self._assemble([bar.mass() for bar in self.bars]) + sparse.diags_array(lumped)
        return 2 * np.pi * np.sqrt(self._largest_ratios(mass, count))
