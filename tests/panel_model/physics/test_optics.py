"""The Jones optics against closed forms, and against Maxwell's equations solved another way."""

import numpy as np
import pytest
from scipy.linalg import expm

from panel_model.physics.director import Director, mid_layer, unit_vectors
from panel_model.physics.optics import GLASS_INDEX, Rays, transmittance
from tests.panel_model.physics.displays import changed

WAVELENGTHS = np.array([610.0, 545.0, 460.0])


def plain(preset, crystal=(), polarisers=(), **tables):
    """One wavelength a channel, with no dispersion and no scatter, as the formulas assume."""
    return changed(
        preset,
        filters={"spread_nm": 0},
        crystal={"resonance_nm": 0, **dict(crystal)},
        polarisers={"leakage": 0, **dict(polarisers)},
        **tables,
    )


def passed(display, volts, h=0, v=0):
    director = Director(display.crystal, display.cell)
    return transmittance(display, director.thickness, director.at_rest([volts]), Rays(h, v))[0, 0]


def diagonal(degrees):
    """(h, v) of the direction this far from the normal, up and to the right at 45°."""
    x, z = np.sin(np.radians(degrees)) / np.sqrt(2), np.cos(np.radians(degrees))
    return np.degrees(np.arctan2(x, z)), np.degrees(np.arcsin(x))


def behind_the_faces(display, volts, h, v):
    """Transmittance without the loss at the two faces to the air."""
    rays = Rays(h, v)
    loss = 1.0
    for passing in (display.polarisers.back, display.polarisers.front):
        absorbing = unit_vectors(0, np.radians(passing + 90))
        loss *= rays.through_face(rays.seen_at(absorbing, GLASS_INDEX) - np.pi / 2).item()
    return passed(display, volts, h, v) / loss


@pytest.mark.parametrize("gap", [1.5, 2.5, 3.9, 4.72, 6, 8, 10.55])
def test_the_tn_cell_meets_the_patents_formula(gap):
    u = 2 * 0.1 * gap * 1000 / WAVELENGTHS
    formula = np.sin(np.pi / 2 * np.sqrt(1 + u**2)) ** 2 / (1 + u**2)
    cell = {"gap_um": gap, "pretilt": 0}
    parallel = plain("tn", cell=cell, polarisers={"front": 135})
    assert passed(parallel, 0) == pytest.approx(formula, abs=0.002)
    assert passed(plain("tn", cell=cell), 0) == pytest.approx(1 - formula, abs=0.002)


def test_a_film_between_crossed_polarisers_is_a_wave_plate():
    film = {"retardation_nm": 200, "azimuth": 30}
    display = plain("va", cell={"pretilt": 90}, films=[film])
    formula = np.sin(np.radians(60)) ** 2 * np.sin(np.pi * 200 / WAVELENGTHS) ** 2
    assert passed(display, 0) == pytest.approx(formula, abs=1e-4)


@pytest.mark.parametrize("degrees", [20, 40, 60, 80])
def test_crossed_polarisers_leak_on_the_diagonal_and_not_on_their_axes(degrees):
    # A cell with next to no birefringence leaves the bare polarisers.
    display = plain("ips", cell={"pretilt": 0, "gap_um": 1}, crystal={"birefringence": 0.02}, films=[])
    inside = (np.sin(np.radians(degrees)) / GLASS_INDEX) ** 2
    leak = (inside / (2 - inside)) ** 2
    assert behind_the_faces(display, 0, *diagonal(degrees)) == pytest.approx([leak] * 3, rel=0.02)
    assert passed(display, 0, degrees, 0).max() < 1e-6


def test_a_face_reflects_nothing_at_brewsters_angle_and_15_percent_across_it():
    rays = Rays(np.degrees(np.arctan(1.5)), 0)
    assert 0.96 * rays.through_face(np.array(0.0)).item() == pytest.approx(1)
    assert 0.96 * rays.through_face(np.array(np.pi / 2)).item() == pytest.approx(1 - 0.1479, abs=1e-4)


@pytest.mark.parametrize("preset", ["va", "ips"])
def test_the_presets_films_darken_black_on_the_diagonal_tenfold(preset):
    with_films, without = (
        passed(d, 0, *diagonal(60))[1] for d in (changed(preset), changed(preset, films=[]))
    )
    assert with_films < without / 10


def berreman(display, volts, h, v, nanometres):
    """One domain between two half-spaces of glass, by the exact 4×4 method, reflections and all."""
    director = Director(display.crystal, display.cell)
    tilt, turn = mid_layer(director.at_rest([volts]))[:, 0]
    x, y = np.sin(np.radians(h)) * np.cos(np.radians(v)), np.sin(np.radians(v))
    along, track = np.hypot(x, y), np.arctan2(y, x)
    ordinary = display.crystal.ordinary_index
    axes = unit_vectors(tilt, np.radians(display.cell.domains[0]) + turn - track).T
    layers = [
        (axis, ordinary, ordinary + display.crystal.birefringence, share * display.cell.gap_um * 1000)
        for axis, share in zip(axes, director.thickness, strict=True)
    ]
    for film in display.films:
        own = np.copysign(0.001, film.retardation_nm)
        axis = unit_vectors(np.radians(film.tilt), np.radians(film.azimuth) - track)
        layer = axis, GLASS_INDEX, GLASS_INDEX + own, film.retardation_nm / own
        layers.insert(len(layers) if film.side == "front" else 0, layer)

    transfer = np.eye(4)
    for axis, slow, fast, thickness in layers:
        e = slow**2 * np.eye(3) + (fast**2 - slow**2) * np.outer(axis, axis)
        a, b, c = e[2] / e[2, 2]
        delta = [
            [-along * a, c - along**2 / e[2, 2], -along * b, 0],
            [e[0, 0] - e[0, 2] * a, -along * a, e[0, 1] - e[0, 2] * b, 0],
            [0, 0, 0, 1],
            [e[1, 0] - e[1, 2] * a, -along * b, e[1, 1] - e[1, 2] * b - along**2, 0],
        ]
        transfer = expm(2j * np.pi * thickness / nanometres * np.array(delta)) @ transfer

    n, cosine = GLASS_INDEX, np.sqrt(1 - (along / GLASS_INDEX) ** 2)
    # Columns: (Ex, Hy, Ey, -Hx) of p and s going out, then of p and s coming back.
    waves = np.array([[cosine, 0, -cosine, 0], [n, 0, n, 0], [0, 1, 0, 1], [0, n * cosine, 0, -n * cosine]])
    jones = np.linalg.inv(np.linalg.solve(waves, np.linalg.solve(transfer, waves))[:2, :2])

    def passing(degrees):
        field = np.cross([along / n, 0, cosine], unit_vectors(0, np.radians(degrees + 90) - track))
        return np.array([field[0] / cosine, field[1]]) / np.linalg.norm(field)

    return abs(passing(display.polarisers.front) @ jones @ passing(display.polarisers.back)) ** 2


def farthest_from_berreman(display):
    return max(
        np.abs(
            behind_the_faces(display, volts, h, v)
            - [berreman(display, volts, h, v, each) for each in WAVELENGTHS]
        ).max()
        for volts in (0.5, 1.6, 2.6, 4)
        for h, v in [(0, 0), (50, 0), (0, -40), (0, 40), (-35, 35), (60, -30)]
    )


@pytest.mark.parametrize(
    ("preset", "tables"),
    [
        ("tn", {}),
        ("tn", {"films": [{"side": "back", "retardation_nm": -120, "tilt": 60, "azimuth": 225}]}),
        ("va", {"cell": {"domains": [45], "gap_shares": [1, 1, 1]}}),
        ("ips", {"cell": {"mirrored": False}}),
    ],
)
def test_oblique_light_agrees_with_berremans_method(preset, tables):
    assert farthest_from_berreman(plain(preset, **tables)) < 0.035


def test_what_is_left_against_berreman_shrinks_with_birefringence():
    """So it is the extended Jones method's own approximation."""
    weak = plain("tn", crystal={"birefringence": 0.1 / 3}, cell={"gap_um": 3.9 * 3})
    assert farthest_from_berreman(weak) < farthest_from_berreman(plain("tn")) / 2
