"""The stiffness of all shells (meshed walls and slabs), and the forces on the foot of each wall.

A *panel* is one wall or slab as the user gave it, and a wall's *foot* is its bottom edge. A triangle's
`triangle_weight` is ½ where the mesh covers a rectangle twice, once for each diagonal, and otherwise 1.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from solver.model.space import FX, FY, FZ, MOVES, MX, MY, MZ, PER_NODE, TURNS, SpaceFrame
from solver.numerics.arrays import Flags, Floats, Ints
from solver.numerics.deferred import spatial
from solver.numerics.matrices import block_rows, greatest, incidence, least
from solver.space import shells
from solver.space.mesh import Mesh
from solver.space.planes import tolerance_of

_AT_ONCE = 20_000  # the number of triangles whose matrices are formed together
_LEAST_BENDING = 1e-6  # a membrane keeps this share of its bending stiffness, to hold the nodes inside it
_TIE = 1e3  # the stiffness of a tie at a beam's joint, over the wall's E t
_FACING_DOWN = 0.7  # an edge whose outward normal points down by more than this is part of a wall's foot
_MEMBRANE, _PLATE = (
    np.add.outer(PER_NODE * np.arange(3), dofs).ravel() for dofs in ((FX, FY, MZ), (FZ, MX, MY))
)


class Surfaces:
    """The shells of a mesh.

    A *force matrix* turns the movements of all nodes into the forces on the shells: first those at every
    degree of freedom, and then the six resultants on the foot of each of `walls`.
    """

    def __init__(self, frame: SpaceFrame, mesh: Mesh) -> None:
        self._frame, self._mesh, self._size = frame, mesh, PER_NODE * len(mesh.xyz)
        plane_of, self._is_wall = np.zeros(len(frame.panels), np.intp), mesh.is_wall
        for number, plane in enumerate(mesh.planes):
            plane_of[plane.panels] = number
        plane_axes = np.reshape([plane.axes for plane in mesh.planes], (-1, 3, 3))
        points = mesh.xyz[mesh.triangles]
        arms = points - points[:, :1]
        normal = np.cross(arms[:, 1], arms[:, 2])
        self.areas = np.linalg.norm(normal, axis=1) / 2 * mesh.triangle_weight
        x, z = (vector / np.linalg.norm(vector, axis=1, keepdims=True) for vector in (arms[:, 1], normal))
        self._axes = np.stack([x, np.cross(z, x), z], axis=1)
        self._corners = arms @ self._axes[:, :2].swapaxes(1, 2)
        self._dofs = (PER_NODE * mesh.triangles[..., None] + np.arange(PER_NODE)).reshape(-1, 3 * PER_NODE)
        self._straight = _unmatched_edges(mesh, plane_of[mesh.triangle_panel])

        # This is E × thickness × `triangle_weight`, without any stiffness factor.
        self._rigidity = (frame.panels.E * frame.panels.thickness)[mesh.triangle_panel] * mesh.triangle_weight
        self._batches = [slice(at, at + _AT_ONCE) for at in range(0, len(self.areas), _AT_ONCE)]

        self.walls = np.flatnonzero(self._is_wall)
        self._wall_of = np.cumsum(self._is_wall) - 1
        # A wall has the axes that a column would have: x up the wall, and y along its foot.
        level, upward, _ = plane_axes[plane_of[self.walls]].swapaxes(0, 1)
        upward = upward * np.sign(upward[:, frame.up, None])
        self.wall_axes = np.stack([upward, level, np.cross(upward, level)], axis=1)
        self._feet, self._middles = self._find_feet()
        self.elastic = self._force_matrix(self._elastic_blocks()) + self._ties(plane_of)

    def _elastic_blocks(self) -> Iterator[tuple[slice, Floats]]:
        """Yield batches of triangles with their 18 × 18 stiffness matrices in global axes."""
        panels = self._frame.panels
        bending = np.maximum(panels.bending_factor, _LEAST_BENDING) * panels.thickness**2 / 12
        for part in self._batches:
            panel, corners = self._mesh.triangle_panel[part], self._corners[part]
            membrane = shells.membrane_stiffness(corners, self._straight[part], panels.poisson[panel])
            plate = shells.plate_stiffness(corners, panels.poisson[panel])
            local = np.zeros((len(panel), 18, 18))
            rotation = np.einsum("ab,tij->taibj", np.eye(PER_NODE), self._axes[part]).reshape(-1, 18, 18)
            local[:, _MEMBRANE[:, None], _MEMBRANE] = membrane * panels.membrane_factor[panel, None, None]
            local[:, _PLATE[:, None], _PLATE] = plate * bending[panel, None, None]
            yield part, rotation.swapaxes(1, 2) @ local @ rotation * self._rigidity[part, None, None]

    def membrane_forces(self, displacements: Floats) -> Floats:
        """Return each triangle's membrane forces (N_xx, N_yy, N_xy) in its own axes, × its `triangle_weight`.

        A slab without bending stiffness gets zero forces, since any compression would make it buckle.
        """
        panels, panel = self._frame.panels, self._mesh.triangle_panel
        local = displacements[self._dofs].reshape(-1, PER_NODE, 3) @ self._axes.swapaxes(1, 2)
        strains = shells.mean_strains(self._corners, self._straight) @ local.reshape(-1, 18, 1)[:, _MEMBRANE]
        counted = (panels.membrane_factor * self._frame.carrying)[panel] * self._rigidity
        return (shells.plane_stress(panels.poisson[panel]) @ strains)[..., 0] * counted[:, None]

    def geometric(self, membrane_forces: Floats) -> sparse.csr_array:
        """Return the force matrix of the shells' geometric stiffness.

        Along each axis, corners i and j are coupled by A ∇L_iᵀ [N] ∇L_j, with the area A, the linear shape
        functions L and the tensor [N] of membrane forces (Cook, Malkus, Plesha and Witt, Concepts and
        Applications of Finite Element Analysis, on stress stiffness).
        """
        area, _, gradients = shells.geometry(self._corners)
        tensor = membrane_forces[:, [[0, 2], [2, 1]]] * area[:, None, None]
        by_corner, moves = gradients @ tensor @ gradients.swapaxes(1, 2), np.diag(np.arange(PER_NODE) < 3)
        return self._force_matrix(
            (part, np.einsum("tab,ij->taibj", by_corner[part], moves).reshape(-1, 18, 18))
            for part in self._batches
        )

    def _force_matrix(self, blocks: Iterator[tuple[slice, Floats]]) -> sparse.csr_array:
        """Assemble a force matrix from batches of triangles and their stiffness matrices in global axes."""
        matrix = sparse.csr_array((self._size + PER_NODE * len(self.walls), self._size))
        for part, stiffness in blocks:
            at_corners = block_rows(stiffness, self._dofs[part], self._size)
            at_corners.eliminate_zeros()
            nodes, panels = self._mesh.triangles[part].ravel(), self._mesh.triangle_panel[part].repeat(3)
            matrix += self._gathering(nodes, panels) @ at_corners
        return matrix

    def _gathering(self, nodes: Ints, panels: Ints) -> sparse.csr_array:
        """Return the matrix that adds up sets of six forces into the rows of a force matrix.

        Set i acts at `nodes[i]`. If that node is on the foot of the wall `panels[i]`, the set is also added
        to the resultant on that foot.
        """
        at_nodes = sparse.kron(incidence(nodes, len(self._mesh.xyz)), sparse.eye_array(PER_NODE), "csr")
        return sparse.vstack([at_nodes, self.on_feet(nodes, panels)], format="csr")

    def on_feet(self, nodes: Ints, panels: Ints) -> sparse.csr_array:
        """Return the matrix that sums six forces at each of `nodes` into resultants on the walls' feet.

        `nodes[i]` counts only if `panels[i]` is a wall and the node is on its foot. Moments are taken about
        the middle of the foot.
        """
        counted = np.isin(panels * len(self._mesh.xyz) + nodes, self._feet)
        (chosen,) = np.nonzero(counted & self._is_wall[panels])
        wall, blocks = self._wall_of[panels[chosen]], np.tile(np.eye(PER_NODE), (len(chosen), 1, 1))
        arms = self._mesh.xyz[nodes[chosen]] - self._middles[wall]
        blocks[:, TURNS, MOVES] = np.cross(arms[:, None], np.eye(3)).swapaxes(1, 2)
        moved = block_rows(blocks, PER_NODE * chosen[:, None] + np.arange(PER_NODE), PER_NODE * len(nodes))
        return sparse.kron(incidence(wall, len(self.walls)), sparse.eye_array(PER_NODE), "csr") @ moved

    def _find_feet(self) -> tuple[Ints, Floats]:
        """Return the nodes on the foot of each wall, and the middle of each foot.

        Each node is encoded as one integer: (panel index × number of nodes) + node index.
        """
        mesh, count = self._mesh, len(self._mesh.xyz)
        triangle, edge = np.nonzero(_unmatched_edges(mesh, mesh.triangle_panel))
        ends = mesh.triangles[triangle[:, None], (edge[:, None] + np.arange(2)) % 3]
        panel = mesh.triangle_panel[triangle]
        chord = mesh.xyz[ends[:, 1]] - mesh.xyz[ends[:, 0]]
        length = np.linalg.norm(chord, axis=1)
        downward = -np.cross(chord, self._axes[triangle, 2])[:, self._frame.up] / length
        height, tolerance = mesh.xyz[ends, self._frame.up], tolerance_of(self._frame)
        panels = len(self._frame.panels)
        low, high = least(panel, height.min(axis=1), panels), greatest(panel, height.max(axis=1), panels)
        faces_down = downward >= _FACING_DOWN * greatest(panel, downward, panels)[panel]
        # The top of a door faces down as well, but nothing joins it, or it is above the lowest third.
        rise = height.min(axis=1) - low[panel]
        keys = np.sort(np.vstack([ends, mesh.piece_ends])) @ [count, 1]
        owners = np.unique(np.column_stack([keys, np.append(panel, -1 - mesh.piece_member)]), axis=0)[:, 0]
        joined = np.isin(keys[: len(ends)], owners[1:][np.diff(owners) == 0])
        is_free_top = ~joined & (rise > tolerance) & (np.ptp(height, axis=1) <= tolerance)
        is_foot = faces_down & (rise <= (high - low)[panel] / 3) & ~is_free_top
        # A stepped footing holds the foot at any height, and the risers between its steps too.
        held = mesh.held(self._frame)[ends, self._frame.up].all(axis=1)
        is_foot = self._is_wall[panel] & (is_foot | (held & (downward > _FACING_DOWN)))
        corners = panel[:, None] * count + mesh.between[ends].reshape(-1, 4)
        is_foot |= held & np.isin(corners, panel[is_foot, None] * count + ends[is_foot]).all(axis=1)
        widths = length * downward.clip(1e-9) * mesh.triangle_weight[triangle]
        sums = incidence(self._wall_of[panel[is_foot]], len(self.walls), widths[is_foot])
        middles = sums @ mesh.xyz[ends[is_foot]].mean(axis=1) / sums.sum(axis=1)[:, None]
        return np.unique(panel[is_foot, None] * count + ends[is_foot]), middles

    def _ties(self, plane_of: Ints) -> sparse.csr_array:
        """Return the force matrix of stiff springs (ties) that keep a wall's edge straight at a beam's end.

        The *joint* is the node where the beam meets the edge. Each node of the edge within the beam's depth
        turns as the joint does, and moves across the edge as if on a rigid arm from the joint. `plane_of`
        holds the index of each panel's plane.
        """
        mesh, joints, tolerance = self._mesh, self._mesh.joints, tolerance_of(self._frame)
        in_wall = np.flatnonzero(self._is_wall[mesh.triangle_panel])
        # A tie is a part of a wall in the joint's own plane. Where two storeys meet, that is the lower wall.
        in_wall = in_wall[np.argsort(mesh.xyz[mesh.triangles[in_wall], self._frame.up].mean(axis=1))]
        panel, count = mesh.triangle_panel[in_wall].repeat(3), len(mesh.xyz)
        keys, first = np.unique(plane_of[panel] * count + mesh.triangles[in_wall].ravel(), return_index=True)
        tree = spatial.KDTree(mesh.xyz[keys % count])
        near = tree.query_ball_point(mesh.xyz[joints.node], 1.06 * joints.reach)
        joint = np.arange(len(near)).repeat(np.array(list(map(len, near)), dtype=np.intp))
        found = np.concatenate([np.zeros(0), *near]).astype(np.intp)
        node, owner = keys[found] % count, panel[first[found]]
        arm = mesh.xyz[node] - mesh.xyz[joints.node[joint]]
        tied = np.linalg.norm(np.cross(arm, joints.along[joint]), axis=1) <= tolerance
        tied &= (node != joints.node[joint]) & (plane_of[owner] == plane_of[joints.panel[joint]])
        joint, node, owner, arm = (column[tied] for column in (joint, node, owner, arm))

        inward, turning = joints.inward[joint], joints.normal[joint] * joints.reach[joint, None]
        nothing = np.zeros_like(inward)
        across = np.hstack([-inward, -np.cross(arm, inward), inward, nothing])
        gaps = np.stack([across, np.hstack([nothing, -turning, nothing, turning])], axis=1)
        rigidity = _TIE * (self._frame.panels.E * self._frame.panels.thickness)[owner]
        pairs = np.column_stack([joints.node[joint], node])
        dofs = (PER_NODE * pairs[..., None] + np.arange(PER_NODE)).reshape(-1, 2 * PER_NODE)
        at_ends = block_rows(gaps.swapaxes(1, 2) @ gaps * rigidity[:, None, None], dofs, self._size)
        return self._gathering(pairs.ravel(), owner.repeat(2)) @ at_ends


def _unmatched_edges(mesh: Mesh, group: Ints) -> Flags:
    """Flag, as triangles × 3, the edges that have no triangle of the same group on their other side."""
    start, end, count = mesh.triangles, np.roll(mesh.triangles, -1, axis=1), len(mesh.xyz)
    offset = group[:, None] * count * count
    return ~np.isin(offset + start * count + end, offset + end * count + start)
