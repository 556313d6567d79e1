"""Adam on the ways' curves, with each viewer weighted by how badly off they are."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from panel_model.arrays import Floats, Ints
from panel_model.methods.fitting.objective import (
    CHANNEL,
    Cost,
    Sample,
    contour_cost,
    ripple_cost,
    sample_pictures,
    tone_cost,
)
from panel_model.methods.fitting.problem import POWER, Fit, Problem

KNOTS = 17
STEPS, WEAKER_STEPS = 200, 40
WEAKER = (0.7, 0.45, 0.27, 0.15)
"""Strengths that get a fit of their own. Merely narrowing the full one would lift its dark ways off black,
which loses most of the gain from the side."""

_RATE = 0.03
_BEND, _CONTOUR, _RIPPLE, _TONE = 0.2, 0.015, 0.08, 0.7
_HEAD_ON_COLOUR, _SIDE_COLOUR = 0.25, 0.04
"""What a unit of colour error is worth, in JOD."""
_SEAT_COLOUR, _MOST_SEAT_COLOUR = 0.075, 0.45
"""The same among seats, for each unit that there already is: a large error is worse than two small ones."""
_MOST_BIAS = 0.7
"""Of a weight's logarithm: past this, one viewer would give much for another to gain little."""
_HEAD_ON_FAVOUR = 1.1
"""A near tie goes to the head-on viewer, who had a perfect picture before."""
_VIEWERS_A_STEP = 3

_LEVELS = np.linspace(0, 1, 256)
_SPLINE = np.array([np.interp(_LEVELS, np.linspace(0, 1, KNOTS), each) for each in np.eye(KNOTS)])

Progress = Callable[[float], None]


def light_of(curve: Floats, knots: Floats) -> tuple[Floats, Floats]:
    """Each way's (3, ways, 256) light through a viewer's (3, 256) curve, and its slope in drive."""
    place = np.clip(knots @ _SPLINE, 0, 1) * 255
    code = np.minimum(place.astype(np.intp), 254)
    rise = np.diff(curve)[CHANNEL, code]
    return curve[CHANNEL, code] + (place - code) * rise, rise * 255


def _total(costs: list[Cost], weights: list[float]) -> Floats:
    return np.sum([weight * cost.gradient for cost, weight in zip(costs, weights, strict=True)], axis=0)


@dataclass
class _Standing:
    """Each viewer's recent drop in JOD on the photograph-like sample, and colour error there."""

    drops: Floats
    colours: Floats


Weigh = Callable[[_Standing], tuple[Floats, Floats]]
"""Gives each viewer's weights for the drop in JOD and for colour error, for the next step."""


class _Descent:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        pictures = sample_pictures()
        self.shares = [share for _, share in pictures]
        by_density = {
            density: [Sample(levels, problem, density) for levels, _ in pictures]
            for density in set(problem.densities)
        }
        self.samples = [by_density[density] for density in problem.densities]

    def standing(self, knots: Floats) -> _Standing:
        costs = [
            samples[0].costs(light_of(view, knots)[0], self.problem.tile)
            for view, samples in zip(self.problem.views, self.samples, strict=True)
        ]
        return _Standing(*np.array([[cost.value for cost in pair] for pair in costs]).T)

    def run(self, knots: Floats, steps: int, weigh: Weigh, progress: Progress) -> Floats:
        standing, count = self.standing(knots), len(self.samples)
        mean, square = np.zeros_like(knots), np.zeros_like(knots)
        gradients = np.zeros((count, *knots.shape))
        for step in range(steps):
            progress(step / steps)
            # The tile visits every place, so that it learns nothing of the samples' layout.
            tile = np.roll(self.problem.tile, (3 * step, step + 3 * (step // 8)), axis=(1, 2))
            weights = weigh(standing)
            # Among many viewers, each keeps their last gradient until their turn comes again.
            for viewer in {(step * _VIEWERS_A_STEP + turn) % count for turn in range(_VIEWERS_A_STEP)}:
                gradients[viewer] = self._gradient(knots, tile, viewer, weights, standing)
            bends = np.diff(knots, 2)
            gradient = gradients.sum(axis=0)
            gradient += 2 * _BEND * KNOTS / bends.size * np.diff(np.pad(bends, ((0, 0), (0, 0), (2, 2))), 2)

            mean += 0.2 * (gradient - mean)
            square += 0.01 * (gradient**2 - square)
            move = mean / (1 - 0.8 ** (step + 1)) / (np.sqrt(square / (1 - 0.99 ** (step + 1))) + 1e-9)
            rate = _RATE * min(1, 2 * (1 - step / steps) + 0.02) / np.ceil(count / _VIEWERS_A_STEP) ** 0.5
            knots = _rising(knots - rate * move)
        return knots

    def _gradient(
        self, knots: Floats, tile: Ints, viewer: int, weights: tuple[Floats, Floats], standing: _Standing
    ) -> Floats:
        light, slope = light_of(self.problem.views[viewer], knots)
        drops, colours = zip(*(sample.costs(light, tile) for sample in self.samples[viewer]), strict=True)
        standing.drops[viewer], standing.colours[viewer] = drops[0].value, colours[0].value
        in_light = weights[0][viewer] * _total(list(drops), self.shares)
        in_light += weights[1][viewer] * _total(list(colours), self.shares)
        if self.problem.keeps_tones and viewer == 0:
            in_light += _TONE * tone_cost(light, self.problem.intended).gradient
        else:
            in_light += _CONTOUR * contour_cost(light, self.problem.intended, self.problem.to_xyz).gradient
            in_light += _RIPPLE * ripple_cost(light).gradient
        return (in_light * slope) @ _SPLINE.T

    def result(self, stages: list[Floats]) -> Fit:
        intended = self.problem.intended
        light = np.array([light_of(intended, knots)[0] for knots in stages])
        black = intended[:, None, :1]
        drops = np.array([self.standing(knots).drops for knots in stages])
        return Fit(
            np.array(stages),
            (light - black) / (1 - black),
            drops,
            self.standing(_unsplit(self.problem)).drops,
        )


def _rising(knots: Floats) -> Floats:
    knots = np.clip(knots, 0, 1)
    knots = (np.maximum.accumulate(knots, -1) + np.minimum.accumulate(knots[..., ::-1], -1)[..., ::-1]) / 2
    knots[..., 0], knots[..., -1] = 0, 1
    return knots


def _unsplit(problem: Problem) -> Floats:
    return np.tile(np.linspace(0, 1, KNOTS), (3, int(problem.tile.max()) + 1, 1))


def _first_guess(problem: Problem) -> Floats:
    """The ways light in turn, and overlap. Unsplit would be a saddle, with no way to tell them apart."""
    ways, tone = int(problem.tile.max()) + 1, np.linspace(0, 1, KNOTS) ** 2.2
    turn = (np.arange(ways)[:, None] + 0.5) / ways
    split = 0.7 * np.clip((tone - turn) * 8 + 0.5, 0, 1) + 0.3 * tone**1.5
    return _rising(np.tile(split ** (1 / 2.2), (3, 1, 1)))


class _WorstFirst:
    """Weights with a mean of 1 that drift towards whoever has the largest cost."""

    def __init__(self, count: int, most_bias: float) -> None:
        self._bias, self._most = np.zeros(count), most_bias

    def __call__(self, costs: Floats) -> Floats:
        lead = (costs - np.average(costs, weights=np.exp(self._bias))) / (costs.max() + 1e-9)
        self._bias = np.clip(self._bias + 0.1 * lead, -self._most, self._most)
        # The lead itself damps the swing that its sum alone would start.
        weights = np.exp(self._bias + lead)
        return weights / weights.mean()


def _colour_weights(count: int) -> Floats:
    return np.array([_HEAD_ON_COLOUR] + [_SIDE_COLOUR / (count - 1)] * (count - 1))


def fit(problem: Problem, progress: Progress) -> Fit:
    """At full strength: the viewer who is worst off does as well as they can."""
    descent, count = _Descent(problem), len(problem.views)
    by_drop, by_colour = (_WorstFirst(count, _MOST_BIAS if problem.keeps_tones else 2) for _ in range(2))

    def weigh(standing: _Standing) -> tuple[Floats, Floats]:
        if problem.keeps_tones:
            favoured = standing.drops * np.r_[_HEAD_ON_FAVOUR, np.ones(count - 1)]
            return by_drop(favoured) * 2 / count, _colour_weights(count)
        worth = min(_SEAT_COLOUR * standing.colours.max(), _MOST_SEAT_COLOUR)
        return by_drop(standing.drops) * 2 / count, by_colour(standing.colours) * worth / count

    def worst(knots: Floats) -> float:
        standing = descent.standing(knots)
        return float(standing.drops.max() + _SIDE_COLOUR * standing.colours.max())

    best = min(_unsplit(problem), descent.run(_first_guess(problem), STEPS, weigh, progress), key=worst)
    return descent.result([best])


def weaken(problem: Problem, full: Fit, progress: Progress) -> Fit:
    """At each of `WEAKER`: the side does as well as it can, for so much pattern head-on."""
    descent, count, stages = _Descent(problem), len(problem.views), [full.knots[0]]
    bias = 0.0
    for stage, strength in enumerate(WEAKER):
        allowed = full.drops[0, 0] * strength**POWER

        def weigh(standing: _Standing, allowed: float = allowed) -> tuple[Floats, Floats]:
            nonlocal bias
            excess = float(np.clip(np.log(standing.drops[0] / allowed + 1e-9), -1, 1))
            bias += 0.15 * excess
            head_on = np.r_[np.exp(bias + 1.5 * excess), np.ones(count - 1)]
            return head_on / np.r_[1, [count - 1] * (count - 1)], _colour_weights(count)

        def report(done: float, stage: int = stage) -> None:
            progress((stage + done) / len(WEAKER))

        stages.append(descent.run(stages[-1], WEAKER_STEPS, weigh, report))
    return descent.result(stages)
