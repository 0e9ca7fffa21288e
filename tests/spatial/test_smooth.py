import numpy as np
import osqp
import pytest
from reference_data import geojson
from scipy import ndimage, sparse

import wearout as wo
from wearout.spatial import Grid, Zones, smooth_totals

VARIANTS = [(r, e) for r in ("membrane", "thin_plate", "laplacian") for e in ("free", "zero")]
ENERGIES = [
    216.032959636,
    1057.392530321,
    67.935895144,
    2249.179733775,
    182.98400947,
    1553.803603265,
]


def random_map(rng, shape, count):
    cells = np.indices(shape).reshape(2, -1).T
    seeds = cells[rng.choice(len(cells), count, replace=False)]
    return ((cells[:, None] - seeds) ** 2).sum(axis=2).argmin(axis=1).reshape(shape)


def roughness_matrix(inside, roughness, edge):
    """Q written out one difference at a time."""
    index = {cell: k for k, cell in enumerate(zip(*np.nonzero(inside), strict=True))}
    stencils = [{(0, 0): 1, (0, 1): -1}, {(0, 0): 1, (1, 0): -1}]
    if roughness == "thin_plate":
        r = np.sqrt(2)
        stencils = [
            {(0, 0): 1, (0, 1): -2, (0, 2): 1},
            {(0, 0): 1, (1, 0): -2, (2, 0): 1},
            {(0, 0): r, (0, 1): -r, (1, 0): -r, (1, 1): r},
        ]
    q = np.zeros((len(index), len(index)))
    for i, j in np.ndindex(inside.shape[0] + 2, inside.shape[1] + 2):
        for stencil in stencils:
            terms = {index.get((i + a - 2, j + b - 2)): w for (a, b), w in stencil.items()}
            if terms.pop(None, None) is None or edge == "zero":
                weights = list(terms.values())
                q[np.ix_(list(terms), list(terms))] += np.outer(weights, weights)
    return q @ q if roughness == "laplacian" else q


def general_solver(labels, totals, roughness, edge):
    inside = labels >= 0
    q, n = roughness_matrix(inside, roughness, edge), inside.sum()
    a = np.vstack([labels[inside] == np.arange(len(totals))[:, None], np.eye(n)])
    solver = osqp.OSQP()
    low, high = np.append(totals, np.zeros(n)), np.append(totals, np.full(n, np.inf))
    options = {"eps_abs": 1e-11, "eps_rel": 1e-11, "max_iter": 400_000, "verbose": False}
    solver.setup(sparse.csc_matrix(q), np.zeros(n), sparse.csc_matrix(a), low, high, **options)
    x = solver.solve(raise_error=True).x
    return x, x @ q @ x


def assert_keeps(surface, zones, totals):
    np.testing.assert_allclose(list(surface.sum_over(zones).values()), totals, rtol=1e-12)
    assert np.nanmin(surface.values) >= 0
    assert surface.residual < 1e-9


@pytest.mark.parametrize(("variant", "energy"), list(zip(VARIANTS, ENERGIES, strict=True)))
def test_known_energies(variant, energy):
    labels = [[0, 0, 1, 1, 2, 2]] * 2 + [[0, 0, 3, 3, 2, 2]] * 2
    surface = smooth_totals(labels, [80, 1, 8, 20], roughness=variant[0], edge=variant[1])
    assert surface.energy == pytest.approx(energy, abs=1e-8)
    assert_keeps(surface, labels, [80, 1, 8, 20])


@pytest.mark.parametrize(("roughness", "edge"), VARIANTS)
@pytest.mark.parametrize("seed", range(6))
def test_random_maps_against_a_general_solver(roughness, edge, seed):
    rng = np.random.default_rng(seed)
    labels = random_map(rng, rng.integers(7, 13, 2), 6)
    labels[:2, :2] = labels[3:5, 4] = -1
    assert ndimage.label(labels >= 0)[1] == 1
    labels[labels >= 0] = np.unique(labels[labels >= 0], return_inverse=True)[1]
    totals = rng.lognormal(0, 2, labels.max() + 1)
    totals[0] *= seed % 2
    surface = smooth_totals(labels, totals, roughness=roughness, edge=edge)
    x, energy = general_solver(labels, totals, roughness, edge)
    assert surface.energy == pytest.approx(energy, rel=1e-7)
    np.testing.assert_allclose(surface.values[labels >= 0], x, atol=1e-5 * x.max())
    assert np.isnan(surface.values[labels < 0]).all()
    assert_keeps(surface, labels, totals)


@pytest.mark.parametrize("edge", ["free", "zero"])
def test_a_membrane_started_from_coarser_grids_against_a_general_solver(edge):
    rng = np.random.default_rng(1)
    labels, totals = random_map(rng, (33, 40), 12), rng.lognormal(0, 2, 12)
    x, _ = general_solver(labels, totals, "membrane", edge)
    values = smooth_totals(labels, totals, edge=edge).values
    assert (values == 0).any()
    np.testing.assert_allclose(values.ravel(), x, atol=1e-8 * x.max())


@pytest.mark.parametrize("seed", range(30))
def test_ragged_maps_with_wild_totals(seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(1, 45, 2) + np.array([0, 8])
    labels = np.where(rng.random(shape) < seed / 70, -1, random_map(rng, shape, 8))
    labels[labels >= 0] = np.unique(labels[labels >= 0], return_inverse=True)[1]
    totals = rng.lognormal(0, 4, labels.max() + 1) * (rng.random(labels.max() + 1) < 0.8)
    roughness, edge = VARIANTS[seed % 6]
    for kind in {roughness, "membrane"}:
        assert_keeps(smooth_totals(labels, totals, roughness=kind, edge=edge), labels, totals)


@pytest.mark.parametrize("roughness", ["membrane", "thin_plate", "laplacian"])
def test_an_island_takes_its_share_by_area(roughness):
    values = smooth_totals([[0, 0, 1, 1, -1, 1]], [2, 30], roughness=roughness).values[0]
    assert values[5] == pytest.approx(10)
    assert values[2:4].sum() == pytest.approx(20)
    assert smooth_totals([[0]], [3], roughness=roughness).values == 3
    assert not smooth_totals([[0, 1]], [0, 0], roughness=roughness).values.any()


def test_a_crooked_spur_soaks_up_no_mass():
    labels = np.repeat([[0, 0, 0, 1, 1, 1, -1]], 6, axis=0)
    labels[4:], labels[4:, 5], labels[5, 6] = -1, 1, 1
    values = smooth_totals(labels, [12, 60], roughness="thin_plate").values
    assert values[5, 6] == pytest.approx(values[5, 5], rel=0.05)


@pytest.mark.parametrize(("roughness", "edge"), VARIANTS)
def test_the_states(roughness, edge):
    zones = Zones.from_geojson(wo.datasets.us_stores(), key="postal", shape=(50, 100), unit="mi")
    stores = zones.properties["stores"]
    surface = smooth_totals(zones, dict(sorted(stores.items())), roughness=roughness, edge=edge)
    assert_keeps(surface, zones, list(stores.values()))
    assert surface.total == pytest.approx(5216)
    assert (surface.values == 0).any()
    row, column = np.unravel_index(np.nanargmax(surface.values), surface.values.shape)
    assert zones.keys[zones.labels[row, column]] in {"NY", "NJ", "MA", "CT", "RI"}


def test_the_texas_counties():
    zones = Zones.from_geojson(geojson("texas_counties.geojson"), key="name", shape=250)
    people = zones.properties["population"]
    surface = smooth_totals(zones, people)
    assert_keeps(surface, zones, list(people.values()))
    assert zones.keys[zones.labels.flat[np.nanargmax(surface.values)]] in {"Dallas", "Harris"}


@pytest.mark.parametrize(("roughness", "edge"), VARIANTS)
def test_units_and_means(roughness, edge):
    labels, totals = random_map(np.random.default_rng(0), (9, 11), 4), np.array([1, 30, 5, 9.0])
    options = {"roughness": roughness, "edge": edge}
    plain = smooth_totals(labels, totals, **options)
    zones = Zones(labels, grid=Grid((0, 0, 11e3, 9e3), (9, 11)))
    scaled = smooth_totals(zones, totals * 1e-30, **options)
    np.testing.assert_allclose(scaled.values * 1e36, plain.values, atol=1e-9)
    means = smooth_totals(zones, totals / zones.cells, preserve="mean", **options)
    np.testing.assert_allclose(means.values, plain.values, atol=1e-9)


@pytest.mark.parametrize("roughness", ["membrane", "thin_plate", "laplacian"])
def test_the_shape_of_the_cells_does_not_shape_the_surface(roughness):
    labels, energies = np.array([[0, 1], [2, 3]]), []
    for cells in ((20, 20), (14, 42), (42, 14)):
        fine = np.kron(labels, np.ones(cells, int))
        zones = Zones(fine, grid=Grid((0, 55, 2, 56), fine.shape, lonlat=True))
        energies.append(smooth_totals(zones, [5, 9, 6, 6], roughness=roughness).energy)
    np.testing.assert_allclose(energies[1:], energies[0], rtol=0.03)


@pytest.mark.parametrize(
    ("totals", "message"),
    [
        ({"a": 1, "c": 2}, "lacks zones 'b', and has keys that are no zone's: 'c'"),
        ({"a": 1, "b": -2}, "-2 for zone 'b'"),
        ([np.nan, 1], "nan for zone 'a'"),
        ([1, None], "None for zone 'b'"),
        ([1], "each of the 2 zones"),
    ],
)
def test_bad_totals(totals, message):
    with pytest.raises(wo.DataError, match=message):
        smooth_totals(Zones([[0, 1]], keys="ab"), totals)


def test_a_plate_past_the_limit():
    with pytest.raises(wo.DataError, match="limit of 100,000"):
        smooth_totals(np.zeros((400, 400)), [1], roughness="thin_plate")
