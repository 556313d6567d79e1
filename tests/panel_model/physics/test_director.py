"""The director against closed forms from continuum theory."""

import numpy as np
import pytest
from scipy.constants import epsilon_0
from scipy.integrate import quad

from panel_model.physics.director import LAYERS, Director
from panel_model.physics.parameters import Cell, Crystal

E7 = Crystal(
    splay_pn=11.1, twist_pn=6.5, bend_pn=17.1, permittivity=5.2, anisotropy=13.8, birefringence=0.224
)
MLC_6608 = Crystal(
    splay_pn=16.7,
    twist_pn=7.0,
    bend_pn=18.1,
    permittivity=7.8,
    anisotropy=-4.2,
    birefringence=0.082,
    viscosity_pa_s=0.186,
)
PLANAR = Cell(gap_um=4, pretilt=0)
UPRIGHT = Cell(gap_um=4, pretilt=90)
TWISTED = Cell(gap_um=4, pretilt=0, twist=90)
IN_PLANE = Cell(gap_um=4, pretilt=0, field="in-plane", electrode_gap_um=10, field_azimuth=90)
MIDDLE = LAYERS // 2


def freedericksz(piconewtons, anisotropy):
    return np.pi * np.sqrt(piconewtons * 1e-12 / (epsilon_0 * abs(anisotropy)))


@pytest.mark.parametrize(
    ("crystal", "cell", "threshold"),
    [
        (E7, PLANAR, freedericksz(11.1, 13.8)),
        (MLC_6608, UPRIGHT, freedericksz(18.1, -4.2)),
        (E7, TWISTED, freedericksz(11.1 + (17.1 - 2 * 6.5) / 4, 13.8)),
        (
            E7,
            Cell(gap_um=4, pretilt=0, twist=90, gap_over_pitch=0.25),
            freedericksz(11.1 + (17.1 - 2 * 6.5) / 4 + 2 * 6.5 * 0.25, 13.8),
        ),
        (E7, IN_PLANE, freedericksz(6.5, 13.8) * 10 / 4),
    ],
    ids=["splay", "bend", "twisted", "chiral", "in-plane"],
)
def test_the_director_starts_to_move_within_a_percent_of_the_freedericksz_threshold(crystal, cell, threshold):
    middle = Director(crystal, cell).at_rest([0, 0.99 * threshold, 1.01 * threshold])[:, :, MIDDLE]
    below, above = np.degrees(np.abs(middle[:, 1:] - middle[:, :1]).max(axis=0))
    assert below < 1
    assert above > 4


@pytest.mark.parametrize("degrees", [20, 50, 80])
def test_the_tilt_meets_deulings_exact_solution(degrees):
    kappa, gamma, top = 17.1 / 11.1 - 1, 13.8 / 5.2, np.sin(np.radians(degrees)) ** 2

    def integrand(psi):
        s = top * np.sin(psi) ** 2
        return np.sqrt((1 + kappa * s) / ((1 + gamma * s) * (1 - s)))

    volts = freedericksz(11.1, 13.8) * 2 / np.pi * np.sqrt(1 + gamma * top) * quad(integrand, 0, np.pi / 2)[0]
    assert np.degrees(Director(E7, PLANAR).at_rest([volts])[0, 0, MIDDLE]) == pytest.approx(degrees, abs=0.4)


@pytest.mark.parametrize("of_threshold", [0, 0.7, 1.5])
def test_a_small_tilt_decays_or_grows_at_the_textbook_rate(of_threshold):
    director = Director(MLC_6608, UPRIGHT)
    decay = 0.186 * 4e-6**2 / (18.1e-12 * np.pi**2)
    volts = np.array([of_threshold * freedericksz(18.1, -4.2)])
    profile = np.zeros((2, 1, LAYERS + 1))
    profile[0] = np.pi / 2 - 0.02 * np.sin(np.pi * director.depth)
    for _ in range(40):
        profile = director.advance(profile, volts, decay / 40)
    rate = np.log((np.pi / 2 - profile[0, 0, MIDDLE]) / 0.02)
    assert rate == pytest.approx(of_threshold**2 - 1, abs=0.02)


def test_four_times_the_layers_move_the_profile_by_under_half_a_degree():
    cell, volts = Cell(gap_um=4, pretilt=3, twist=90), [1.2, 2, 4]
    coarse, fine = Director(E7, cell).at_rest(volts), Director(E7, cell, 4 * LAYERS).at_rest(volts)
    assert np.degrees(np.abs(coarse[0] - fine[0, :, ::4])).max() < 0.5
