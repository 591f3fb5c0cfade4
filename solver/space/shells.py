"""The flat shell triangle: a membrane with drilling rotations, and a thin plate.

The membrane is the optimal triangle with assumed natural deviatoric strains, ANDES (Felippa, Computer Methods
in Applied Mechanics and Engineering 192, 2003), which is exact for a rectangle in pure bending. The plate is
the discrete Kirchhoff triangle (Batoz, Bathe and Ho, International Journal for Numerical Methods in
Engineering 15, 1980). E is Young's modulus and ν is Poisson's ratio. A comma marks a derivative, as in v,x.

Every function works on many triangles. `corners` is triangles × 3 × (x, y), counterclockwise. Edge i runs
from corner i to the next. Strains, curvatures and stresses are in the order xx, yy, xy.
"""

import numpy as np

from solver.numerics.arrays import Flags, Floats

_BULGE = 1.5  # Felippa's α_b: how far the drilling rotations bow an edge
# Felippa's β₁ to β₉, arranged for each corner: the strain along each edge per deviatoric rotation.
_BETAS = np.array([1, 2, 1, 0, 1, -1, -1, -1, -2]).reshape(3, 3)
_AT_CORNERS = np.array([np.roll(_BETAS, corner, axis=(0, 1)) for corner in range(3)])
_AT_MIDSIDES = (_AT_CORNERS + np.roll(_AT_CORNERS, -1, axis=0)) / 2


def plane_stress(poisson: Floats) -> Floats:
    """Return the elasticity matrices for E = 1: [[1, ν, 0], [ν, 1, 0], [0, 0, (1 − ν)/2]] / (1 − ν²)."""
    matrix = np.zeros((len(poisson), 3, 3))
    matrix[:, 0, 0] = matrix[:, 1, 1] = 1.0
    matrix[:, 0, 1] = matrix[:, 1, 0] = poisson
    matrix[:, 2, 2] = (1 - poisson) / 2
    return matrix / (1 - poisson**2)[:, None, None]


def geometry(corners: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the areas, the edges as vectors, and the gradient of each corner's linear shape function."""
    edges = np.roll(corners, -1, axis=1) - corners
    area = (edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0]) / 2
    opposite = np.roll(edges, -1, axis=1)
    return area, edges, np.stack([-opposite[..., 1], opposite[..., 0]], axis=-1) / (2 * area[:, None, None])


def mean_strains(corners: Floats, straight: Flags) -> Floats:
    """Return the mean strains per unit of each corner's movements u, v and rotation θ: triangles × 3 × 9.

    The rotations at the ends of an edge bow it outward by a parabola, unless the edge is kept `straight`.
    The boundary of a wall is kept straight, so that nodal forces without moments can give a uniform stress.
    """
    area, edges, gradients = geometry(corners)
    dx, dy = edges[..., 0], edges[..., 1]
    bowing = np.stack([dy * dy, dx * dx, -2 * dx * dy], axis=1) * ~straight[:, None]
    strains = np.zeros((len(corners), 3, 3, 3))
    strains[:, 0, :, 0] = strains[:, 2, :, 1] = gradients[..., 0]
    strains[:, 1, :, 1] = strains[:, 2, :, 0] = gradients[..., 1]
    strains[..., 2] = (np.roll(bowing, 1, axis=2) - bowing) * _BULGE / (12 * area[:, None, None])
    return strains.reshape(-1, 3, 9)


def membrane_stiffness(corners: Floats, straight: Flags, poisson: Floats) -> Floats:
    """Return the 9 × 9 membrane stiffness for E × thickness = 1, from the mean and the linear strain.

    The linear strain comes from the deviatoric rotations: each corner's θ less the mean ½ (v,x − u,y).
    `straight` flags the edges that these rotations do not bow, as in `mean_strains`.
    """
    area, edges, gradients = geometry(corners)
    elasticity, mean = plane_stress(poisson), mean_strains(corners, straight)
    deviatoric = np.zeros((len(corners), 3, 3, 3))
    deviatoric[..., 0], deviatoric[..., 1] = gradients[:, None, :, 1] / 2, -gradients[:, None, :, 0] / 2
    deviatoric[..., 2] = np.eye(3)
    # The strain along an edge is (dx² ε_xx + dy² ε_yy + dx dy γ_xy) / l², and is given as ⅔ A β θ / l².
    dx, dy = edges[..., 0], edges[..., 1]
    from_edges = np.linalg.inv(np.stack([dx * dx, dy * dy, dx * dy], axis=2)) * (2 * area / 3)[:, None, None]
    linear = from_edges[:, None] @ _AT_MIDSIDES @ deviatoric.reshape(-1, 1, 3, 9)
    scale = 0.75 * np.maximum((1 - 4 * poisson**2) / 2, 0.01)
    higher = (linear.swapaxes(2, 3) @ elasticity[:, None] @ linear).sum(axis=1) * scale[:, None, None]
    return area[:, None, None] * (mean.swapaxes(1, 2) @ elasticity @ mean + higher)


def plate_stiffness(corners: Floats, poisson: Floats) -> Floats:
    """Return the 9 × 9 bending stiffness on each corner's (w, θx, θy), for E × thickness³ / 12 = 1.

    The slopes β = (w,x, w,y) = (−θy, θx) vary quadratically. At the middle of an edge with the tangent t,
    w is taken as cubic along the edge and the slope across it as linear, which gives

        β = 3 (w_j − w_i) t / 2l + (I/2 − ¾ t tᵀ) (β_i + β_j).

    The curvatures are then linear, so the three midsides integrate the energy exactly.
    """
    area, edges, gradients = geometry(corners)
    count, squared = len(corners), (edges**2).sum(axis=2)
    unit = np.eye(9).reshape(3, 3, 9)  # corner, then w, θx or θy
    w, at_corners = unit[:, 0], np.stack([-unit[:, 2], unit[:, 1]], axis=1)
    mixing = np.eye(2) / 2 - 0.75 * edges[..., :, None] * edges[..., None, :] / squared[..., None, None]
    chord_slope = 1.5 * (edges / squared[..., None])[..., None] * (np.roll(w, -1, axis=0) - w)[:, None]
    at_midsides = chord_slope + mixing @ (at_corners + np.roll(at_corners, -1, axis=0))
    slopes = np.concatenate([np.broadcast_to(at_corners, at_midsides.shape), at_midsides], axis=1)

    elasticity, stiffness = plane_stress(poisson), np.zeros((count, 9, 9))
    for point in (np.eye(3) + np.roll(np.eye(3), 1, axis=1))[..., None] / 2:  # in area coordinates L
        # The shape functions are L_i (2 L_i − 1) for a corner, and 4 L_i L_j for a midside.
        of_midsides = 4 * (point * np.roll(gradients, -1, axis=1) + np.roll(point, -1, axis=0) * gradients)
        shapes = np.concatenate([(4 * point - 1) * gradients, of_midsides], axis=1)
        change = np.einsum("tnd,tnsk->tdsk", shapes, slopes)  # of the slope s in the direction d
        curvature = np.stack([change[:, 0, 0], change[:, 1, 1], change[:, 0, 1] + change[:, 1, 0]], axis=1)
        stiffness += curvature.swapaxes(1, 2) @ elasticity @ curvature
    return stiffness * (area / 3)[:, None, None]
