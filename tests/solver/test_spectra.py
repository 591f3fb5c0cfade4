"""Response spectra against closed forms and against modal calculations written out here."""

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, linalg, sparse

import solver
from solver.results import archive
from solver.results.schema import ResultSchema
from tests.support.frames import column, failure, irregular_frame, member, model_of, node, on_node, solve
from tests.support.reference import Reference

FLAT = {"periods": [0, 1], "accelerations": [3, 3]}


def response(model, modes, **spectrum):
    return solve(model, modal={"modes": modes}, spectra={"E": FLAT | spectrum}).to_dict()["spectra"]["E"]


def mast(**more):
    model = column(4, "fixed", None, E=100, **more)
    model["nodes"][1]["mass"] = 2
    return model


def test_one_mass_on_a_mast():
    """F = m S_a(T) with T = 2π √(m L³ / 3EI), read between the points and level beyond them."""
    period = 2 * np.pi * np.sqrt(2 * 64 / 300)
    found = response(mast(), 1, periods=[4, 5], accelerations=[1, 2], scale=10)
    force = 2 * 10 * (period - 3)
    assert found["base_shear"] == approx(force)
    assert found["reactions"]["A"] == approx({"fx": force, "fy": 0, "mz": 4 * force})
    assert found["nodes"]["B"]["ux"] == approx(force * 64 / 300)
    assert found["members"]["AB"]["extremes"]["moment"]["max"] == approx({"value": 4 * force, "at": 0})
    assert response(mast(), 1, periods=[0.1, 0.2], accelerations=[9, 7])["base_shear"] == approx(14)
    assert response(mast(), 1, periods=[8, 9], accelerations=[9, 7])["base_shear"] == approx(18)


def test_a_least_base_shear_scales_up_and_never_down():
    raised = response(mast(), 1, min_base_shear=9)
    assert (raised["base_shear"], raised["scale_factor"], raised["reactions"]["A"]["mz"]) == approx(
        (9, 1.5, 36)
    )
    assert response(mast(), 1, min_base_shear=5)["base_shear"] == approx(6)


def white_noise_correlation(omega, damping):
    """ρ from its definition, by integrating the product of the modes' transfer functions."""

    def covariance(i, j):
        def product(w):
            one, other = (1 / (omega[k] ** 2 - w**2 + 2j * damping * omega[k] * w) for k in (i, j))
            return (one * other.conjugate()).real

        return integrate.quad(product, 0, 200 * omega.max(), points=omega, limit=500, epsabs=0)[0]

    matrix = np.array([[covariance(i, j) for j in range(len(omega))] for i in range(len(omega))])
    return matrix / np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))


@pytest.mark.parametrize("combine", ["cqc", "srss"])
def test_close_modes_of_a_tuned_penthouse(combine):
    """A shear building of two storeys, whose light top is tuned to the storey below."""
    mass, stiffness = np.array([100, 1.0]), np.array([4000, 40.0])
    nodes = [
        node("A", 0, 0, "fixed"),
        node("B", 0, 3, {"rz": True}, mass=100),
        node("C", 0, 6, {"rz": True}, mass=1),
    ]
    members = [member(name, E=k * 27 / 12) for name, k in zip(("AB", "BC"), stiffness, strict=True)]
    spectrum = {"periods": [0.5, 1.5], "accelerations": [8, 2], "damping": 0.04, "combine": combine}
    found = response(model_of(nodes, members), 2, **spectrum)

    squares, shapes = linalg.eigh([[4040, -40], [-40, 40]], np.diag(mass))
    omega = np.sqrt(squares)
    assert omega[1] / omega[0] < 1.11
    moves = shapes * (mass @ shapes) * np.interp(2 * np.pi / omega, [0.5, 1.5], [8, 2]) / squares
    drifts = np.diff(moves, axis=0, prepend=0)
    rho = white_noise_correlation(omega, 0.04) if combine == "cqc" else np.eye(2)

    def combined(by_mode):
        return np.sqrt(np.einsum("ki,ij,kj->k", by_mode, rho, by_mode))

    assert [found["nodes"][name]["ux"] for name in "BC"] == approx(combined(moves), rel=1e-5)
    assert [row["drift"] for row in found["storeys"]] == approx(combined(drifts), rel=1e-5)
    assert [row["shear"] for row in found["storeys"]] == approx(stiffness * combined(drifts), rel=1e-5)
    assert found["base_shear"] == approx(4000 * combined(drifts)[0], rel=1e-5)
    assert found["members"]["BC"]["start"]["mz"] == approx(1.5 * 40 * combined(drifts)[1], rel=1e-5)


def test_a_chimney_with_distributed_mass():
    """Chopra, Dynamics of Structures: V_n = M*_n S_a and M_n = h*_n V_n, here from the exact modes."""
    roots = np.array([1.875104069, 4.694091133, 7.854757438])
    sigma = (np.cosh(roots) + np.cos(roots)) / (np.sinh(roots) + np.sin(roots))
    shears = 3 * 5 * 10 * (2 * sigma / roots) ** 2
    moments = shears * 10 / (sigma * roots)
    found = response(column(10, "fixed", None, E=1e3, A=1e6, density=5e-6), 3, combine="srss")
    assert [mode["base_shear"] for mode in found["modes"]] == approx(shears, rel=1e-4)
    assert found["reactions"]["A"]["fx"] == approx(linalg.norm(shears), rel=1e-4)
    assert found["reactions"]["A"]["mz"] == approx(linalg.norm(moments), rel=1e-4)


def test_the_forces_along_a_member_follow_the_curve_of_its_mode():
    """The inertia force is (4 / π) m S_a sin(π x / 2L), so N = (8 / π²) m S_a L cos(π x / 2L)."""
    model = model_of([node("A", 0, 0, "fixed"), node("B", 2)], [member("AB", I=1e4, A=1, density=1)])
    result = solve(model, modal={"modes": 1}, spectra={"E": FLAT}).to_dict(stations=41)
    diagram = result["spectra"]["E"]["members"]["AB"]["diagram"]
    assert diagram["axial"] == approx(
        3 * 2 * 8 / np.pi**2 * np.cos(np.pi * np.array(diagram["at"]) / 4), abs=1e-6
    )


def test_a_bar_that_vibrates_along_its_length():
    """The first mode is a quarter sine wave, which carries 8 / π² of the mass."""
    model = model_of([node("A", 0, 0, "fixed"), node("B", 2)], [member("AB", I=1e4, A=1, density=1)])
    assert response(model, 1)["reactions"]["A"]["fx"] == approx(3 * 2 * 8 / np.pi**2, rel=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_irregular_frames_against_a_fine_mesh(seed):
    """The mesh's own modes, with end forces (k − ω² m) u."""
    model = irregular_frame(seed, ("hinges", "haunches", "springs", "turned"), most_storeys=2) | {"loads": []}
    model.pop("combinations")
    for row in model["members"]:
        row["density"] = 7.85
    for row in model["nodes"]:
        row["mass"] = 0.2
    found = response(model, 3, combine="srss")

    mesh = Reference(model, pieces=24)
    lumped, along_x = np.zeros(mesh.size), np.zeros(mesh.size)
    for name, first in mesh.first.items():
        lumped[first : first + 2], along_x[first : first + 3] = 0.2, mesh.axes[name] @ [1, 0, 0]
    for bar, to_local in zip(mesh.bars, mesh.maps, strict=True):
        inner = to_local.indices[to_local.indices >= 3 * len(mesh.nodes)]
        along_x[np.unique(inner)] = np.tile(bar.turn @ [1, 0, 0], len(bar.x))[np.array(bar.used)[6:] % 3]
    masses = [bar.mass() for bar in mesh.bars]
    mass = (mesh._assemble(masses) + sparse.diags_array(lumped)).toarray()
    free = np.ix_(mesh.free, mesh.free)
    inverse, vectors = linalg.eigh(mass[free], mesh.stiffness.toarray()[free])
    squares = np.zeros((len(mesh.bars), 6))
    for value, vector in zip(inverse[-3:], vectors.T[-3:], strict=True):
        shape = np.zeros(mesh.size)
        shape[mesh.free] = vector
        moves = shape * (shape @ mass @ along_x) / (shape @ mass @ shape) * 3 * value
        parts = zip(mesh.elastic, masses, mesh.maps, strict=True)
        squares += np.array([((k - m / value) @ (to_local @ moves))[:6] for k, m, to_local in parts]) ** 2
    ours = [
        [row[end][key] for end in ("start", "end") for key in row[end]] for row in found["members"].values()
    ]
    np.testing.assert_allclose(ours, np.sqrt(squares), atol=1e-3 * np.sqrt(squares.max()))


def test_a_combination_takes_the_peak_both_ways():
    model = mast() | {"loads": [on_node("B", fx=1, case="G")], "combinations": {"quake": {"G": 1, "E": 0.5}}}
    model["limits"] = [{"drift": 2, "under": "quake"}]
    job = {"model": model, "analysis": {"modal": {"modes": 1}, "spectra": {"E": FLAT}}}
    result = solver.analyze(job)
    document = result.to_dict(stations=2)
    assert document["combinations"] == {}
    moment = document["envelope"]["reactions"]["A"]["mz"]
    assert (moment["max"]["value"], moment["min"]["value"]) == approx((4 + 12, 4 - 12))
    assert document["limits"][0]["utilisation"] == approx(4 * 64 / 300 / 2)
    assert document["summary"]["moment"]["min"] == {
        "value": approx(-16),
        "member": "AB",
        "at": 0,
        "combination": "quake",
    }
    assert ResultSchema().validate(document) == {}
    assert archive.unpack(archive.pack(result), job).to_dict(stations=2) == document


def test_a_mass_that_acts_only_in_y_is_not_excited():
    model = model_of([node("A", 0, 0, "fixed"), node("B", 4, mass={"y": 1})], [member("AB")])
    assert response(model, 1)["base_shear"] == approx(0, abs=1e-12)
    spectra = {"E": FLAT | {"min_base_shear": 1}}
    assert failure(model, modal={"modes": 1}, spectra=spectra).code == "not_applicable"
