"""Searches for a better arrangement of the fitted split's ways, and prints it for `methods/fitting/tile.py`.

Run: python assets/search_tile.py (about five minutes). It starts from the present tile, and takes turns:
fit the curves on `va`, then hold them and anneal the places. `octo`, with each way cut in two, was the first.
"""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy import fft, ndimage

from compositor import load_panel
from panel_model.methods.colour_cube import white_relative_xyz
from panel_model.methods.fitting import descent
from panel_model.methods.fitting.objective import CHANNEL, Sample, sample_pictures
from panel_model.methods.fitting.problem import Problem
from panel_model.methods.fitting.samples import dark_ramp
from panel_model.methods.fitting.tile import tile
from panel_model.vision.difference import CEILING, EXPONENT, VisibleDifference

WAYS, DENSITY, REACH = 16, 80, (3, 4, 6)
# Places matter most in the shadows, where one way is lit alone.
SAMPLES = [*sample_pictures(), (dark_ramp() * 2 // 3, 0.15)]
Y, X = np.indices((8, 8)).reshape(2, -1)
LAG = (Y - Y[:, None]) % 8 * 8 + (X - X[:, None]) % 8
# A swap within a class keeps row, column and dot balance; two-line balance is charged for, and checked.
CLASS = Y % 2 * 2 + X % 2
FIRST, SECOND = np.nonzero(np.triu(CLASS[:, None] == CLASS, 1))
TWO_LINE = 1 - 2 * ((X + Y // 2) % 2)


def curvatures(viewer, seen):
    """For each band, (3, H, W): what a squared error of light costs there, near this picture."""
    spectrum, found, total = viewer.spectrum(seen), [], 0
    for band, intended, weight in zip(viewer.bands, viewer.intended, viewer.weights, strict=True):
        contrast, background = band.contrast(spectrum)
        size = np.abs(contrast - intended)
        softening = 1 / (1 + weight * size**EXPONENT / CEILING)
        energy = np.mean((weight * size**EXPONENT * softening) ** 2, axis=(1, 2), keepdims=True)
        total += np.sum(energy**2)
        local = energy * weight**2 * softening**3 * size ** (2 * EXPONENT - 2)
        step = len(seen[0]) // band.size[0]
        smooth = ndimage.gaussian_filter(local, (0, 2, 2), mode="wrap") / background**2
        found.append(smooth.repeat(step, axis=1).repeat(step, axis=2))
    return [each / total**0.77 / seen[0].size for each in found]


def pair_costs(problem, knots):
    """(lag, channel, way, channel, way): what two subpixels cost together, so far apart."""
    costs = np.zeros((8, 8, 3, WAYS, 3, WAYS))
    for (levels, share), view in product(SAMPLES, problem.views):
        viewer = VisibleDifference(problem.intended[CHANNEL, levels], DENSITY, problem.to_xyz)
        light, size = descent.light_of(view, knots)[0], levels.shape[1:]
        seen = light[CHANNEL, np.tile(problem.tile, (1, size[0] // 8, size[1] // 8)), levels]
        strays = np.concatenate([(light[c] - light[c].mean(axis=0))[:, levels[c]] for c in range(3)])
        for band, curvature, reach in zip(viewer.bands, curvatures(viewer, seen), REACH, strict=False):
            passed = np.zeros(viewer.aperture.shape[1:])
            passed[band.rows, : band.filters.shape[-1]] = band.filters[0]
            for opponent in range(3):
                response = passed * viewer.aperture * viewer.opponent[opponent][:, None, None]
                overlap = fft.irfft2(response[:, None] * response.conj(), size)
                weighted = (strays * np.sqrt(share * curvature[opponent])).astype(np.float32)
                for down, across in product(range(-reach, reach + 1), repeat=2):
                    if (down, across) >= (0, 0) and down**2 + across**2 <= reach**2 + 2:
                        moved = np.roll(weighted, (-down, -across), axis=(1, 2))
                        pairs = np.tensordot(weighted, moved, ((1, 2), (1, 2))).reshape(3, WAYS, 3, WAYS)
                        pairs = pairs * overlap[:, None, :, None, down, across]
                        costs[down % 8, across % 8] += pairs
                        costs[-down % 8, -across % 8] += pairs.transpose(2, 3, 0, 1) * bool(down or across)
    return costs.reshape(64, 3, WAYS, 3, WAYS)


def anneal(costs, start, heat, random, steps=40000):
    ways = start.reshape(3, 64).copy()
    caused = np.ascontiguousarray(costs.transpose(3, 4, 0, 1, 2))
    field = sum(caused[c, ways[c, place]][LAG[:, place]] for c in range(3) for place in range(64))
    total = least = unit = sum(field[np.arange(64), c, ways[c]].sum() for c in range(3))
    best, lag, flip = start, LAG[FIRST, SECOND], TWO_LINE[SECOND] - TWO_LINE[FIRST]
    for step, noise in enumerate(np.geomspace(heat, 0.0015, steps) * unit):
        c = step % 3
        a, b, own = ways[c, FIRST], ways[c, SECOND], costs[:, c, :, c]
        change = field[FIRST, c, b] - field[FIRST, c, a] + field[SECOND, c, a] - field[SECOND, c, b]
        change += own[0, a, a] + own[0, b, b] - 2 * own[0, a, b]
        change += own[lag, b, a] + own[lag, a, b] - own[lag, a, a] - own[lag, b, b]
        net = np.bincount(ways[c], TWO_LINE, WAYS)
        charge = flip * (net[a] - net[b] + flip) * 0.0012 * unit * (0.2 + step / steps) ** 2
        k = np.argmin(2 * change + charge - noise * random.gumbel(size=len(a)))
        difference = caused[c, b[k]] - caused[c, a[k]]
        field += difference[LAG[:, FIRST[k]]] - difference[LAG[:, SECOND[k]]]
        ways[c, FIRST[k]], ways[c, SECOND[k]] = b[k], a[k]
        total += 2 * change[k]
        if total < least and not any(np.bincount(each, TWO_LINE, WAYS).any() for each in ways):
            least, best = total, ways.reshape(3, 8, 8).copy()
    return best


def fitted_cost(problem):
    """The JOD that both viewers lose over all samples once the curves are fitted, and those curves."""
    knots, total = descent.fit(problem, lambda _: None).knots[0], 0
    for (levels, share), view in product(SAMPLES, problem.views):
        drop, _ = Sample(levels, problem, DENSITY).costs(descent.light_of(view, knots)[0], problem.tile)
        total += share * drop.value
    return total, knots


if __name__ == "__main__":
    panel, random = load_panel("va"), np.random.default_rng(0)
    views = np.array([(panel.curve(angle) / panel.white(angle)).T for angle in ((0, 0), panel.side)])
    best = Problem(views[0], views, (DENSITY, DENSITY), True, tile(), white_relative_xyz(panel))
    least, knots = fitted_cost(best)
    for heat in (0.003, 0.005, 0.008, 0.012) * 6:
        trial = replace(best, tile=anneal(pair_costs(best, knots), best.tile, heat, random))
        cost, refitted = fitted_cost(trial)
        print(f"{cost:.3f}, against {least:.3f}", flush=True)
        if cost < least:
            best, least, knots = trial, cost, refitted
    for channel in best.tile:
        print('"' + " ".join("".join(f"{way:x}" for way in row) for row in channel) + '",')
