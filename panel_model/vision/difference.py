"""How different two pictures look: a small colour-aware model of vision, with its gradient.

Light is split into achromatic, red-green and yellow-violet contrast in octave bands. Each band's error is
weighted by contrast sensitivity, and masked by the detail that the intended picture has there. So one number
covers both a pattern that was added and contrast that was lost.

The structure is a cut-down ColorVideoVDP (Mantiuk et al. 2024), whose published exponents and sensitivities
(castleCSF, Ashraf et al. 2024) it uses. Pictures are (3, H, W) shares of white, on RGB stripes,
and wrap round at their edges.
"""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from panel_model.arrays import Floats

WHITE = 200.0
"""cd/m². Sensitivity changes little between the whites that screens have."""
_GLARE = 0.16 / WHITE
"""Room light that the screen reflects."""
_D65 = np.array([0.9505, 1.0, 1.089])
_XYZ_TO_OPPONENT = np.array(
    [[0.0542, 0.9907, 0.0081], [0.4959, -0.3520, -0.1061], [-0.0417, -1.0184, 0.9812]]
)

_FREQUENCIES = np.array([0.1, 0.6, 1.2, 2.4, 4.8, 9.7, 19.4, 38.7, 120])
_SENSITIVITY = np.array([
    [15, 89, 188, 313, 286, 138, 38, 6.8, 0.2],
    [274, 494, 499, 389, 239, 126, 62, 30, 8],
    [39, 78, 77, 58, 35, 18.5, 9.2, 4.3, 1.2],
])  # fmt: skip
"""At 100 cd/m², for each opponent channel and each of `_FREQUENCIES` in cycles a degree."""

_BANDS = 6
EXPONENT = 2.26
CEILING = 367.0
"""An error that is plain to see gets no worse without end."""
_MASKING_EXPONENTS = np.array([1.3, 2.9, 3.7])[:, None, None]
_MASKING = np.array([[0.88, 5.9, 14.0], [0.016, 1.27, 0.5], [0.05, 0.15, 0.7]])
"""How much each channel (column) masks each (row)."""
_MASKING_GAINS = (0.16, 0.16, 0.16, 0.14, 0.14, 0.14)
"""By octave. Errors in the coarse ones are lost contrast, which takes some of the masking with it."""


def sensitivity(frequency: float, luminance: Floats) -> Floats:
    """(3, ...) one over the least visible contrast, at cycles a degree and a background in cd/m²."""
    at_100 = [np.exp(np.interp(np.log(frequency), np.log(_FREQUENCIES), np.log(row))) for row in _SENSITIVITY]
    knee = min(1.6 * frequency, 30.0)
    dimming = [(knee, 0.9), (25.0, 0.55), (30.0, 0.45)]
    return np.stack(
        [
            each * ((1 + k / 100) / (1 + k / luminance)) ** power
            for each, (k, power) in zip(at_100, dimming, strict=True)
        ]
    )


@dataclass(frozen=True, eq=False)
class _Band:
    """An octave, sampled no more finely than it needs."""

    size: tuple[int, int]
    rows: np.ndarray
    """The rows of the whole spectrum that this band's holds."""
    filters: Floats
    """(4, ...) three band-pass filters, and the low-pass one that gives the background."""
    pooling: Floats
    """The blur that spreads masking."""

    @classmethod
    def of(cls, octave: int, picture: tuple[int, int]) -> "_Band":
        step = 1 << max(octave - 1, 0)
        size = picture[0] // step, picture[1] // step
        down, across = fft.fftfreq(size[0], step)[:, None], fft.rfftfreq(size[1], step)

        def blur(variance: float) -> Floats:
            return np.exp(-np.minimum(2 * np.pi**2 * variance * (down**2 + across**2), 30))

        scale = 4.0 ** (octave + 1) / 9
        finer, coarser = blur(0.3 * scale - 0.033), blur(2.1 * scale - 0.033)
        filters = np.stack([2 * (finer - coarser)] * 3 + [coarser])
        rows = np.rint(down[:, 0] * picture[0]).astype(np.intp)
        return cls(size, rows, filters.astype(np.float32), blur(9 * scale))

    def contrast(self, spectrum: np.ndarray) -> tuple[Floats, Floats]:
        """The three contrasts, and the background's luminance."""
        part = spectrum[:, self.rows, : self.filters.shape[-1]] * self.filters
        planes = fft.irfft2(part, self.size, norm="forward")
        background = np.maximum(planes[3], np.float32(_GLARE / 2))
        return planes[:3] / background, background


class VisibleDifference:
    """One viewer, comparing pictures with an intended one whose sides are multiples of 32."""

    def __init__(self, intended: Floats, per_degree: float, to_xyz: Floats) -> None:
        """`to_xyz` takes the channels' shares of white to XYZ over white's XYZ."""
        self._size = intended.shape[1], intended.shape[2]
        opponent = _XYZ_TO_OPPONENT @ (to_xyz * _D65[:, None])
        self.opponent = (opponent[[0, 1, 2, 0]] / opponent[0].sum()).astype(np.float32)
        down, across = fft.fftfreq(self._size[0])[:, None], fft.rfftfreq(self._size[1])
        places = np.array([-1, 0, 1])[:, None, None] / 3
        aperture = np.sinc(down) * np.sinc(across) * np.exp(-2j * np.pi * across * places)
        self.aperture = aperture.astype(np.complex64)

        self.bands = [_Band.of(octave, self._size) for octave in range(_BANDS)]
        self.intended, self.weights = [], []
        spectrum = self.spectrum(intended)
        for octave, band in enumerate(self.bands):
            contrast, background = band.contrast(spectrum)
            gain = sensitivity(0.484 * per_degree / 2**octave, background * WHITE)
            detail = fft.irfft2(fft.rfft2(np.abs(contrast) * gain) * band.pooling, band.size)
            masking = np.tensordot(
                _MASKING, np.maximum(_MASKING_GAINS[octave] * detail, 0) ** _MASKING_EXPONENTS, 1
            )
            self.intended.append(contrast)
            self.weights.append((gain**EXPONENT / (1 + masking)).astype(np.float32))

    def spectrum(self, light: Floats) -> np.ndarray:
        spectrum = fft.rfft2(light.astype(np.float32) + np.float32(_GLARE), norm="forward") * self.aperture
        return _mixed(self.opponent, spectrum)

    def loss(self, seen: Floats) -> tuple[float, Floats]:
        """The drop in quality in just-objectionable differences (JOD), and its gradient in `seen`."""
        spectrum = self.spectrum(seen)
        back = np.zeros_like(spectrum)
        total = 1e-12
        for band, intended, weight in zip(self.bands, self.intended, self.weights, strict=True):
            contrast, background = band.contrast(spectrum)
            error = contrast - intended
            size = np.abs(error) + np.float32(1e-6)
            slope = weight * size ** np.float32(EXPONENT - 1)
            softening = 1 / (1 + slope * size / CEILING)
            visible = slope * size * softening
            energy = np.mean(visible * visible, axis=(1, 2), keepdims=True)
            total += float(np.sum(energy.astype(float) ** 2))

            pull = (
                np.copysign(visible * slope * softening * softening, error)
                * (4 * EXPONENT * energy)
                / background
            )
            planes = np.concatenate([pull, -np.sum(pull * contrast, axis=0, keepdims=True)])
            back[:, band.rows, : band.filters.shape[-1]] += fft.rfft2(planes, norm="forward") * band.filters
        drop = 0.0264 * total**0.2325
        gradient = fft.irfft2(_mixed(self.opponent.T, back) * self.aperture.conj(), self._size)
        return drop, gradient * np.float32(0.2325 * drop / total)


def _mixed(matrix: Floats, spectra: np.ndarray) -> np.ndarray:
    flat = np.ascontiguousarray(spectra).view(np.float32).reshape(len(spectra), -1)
    return np.einsum("kc,cn->kn", matrix, flat).view(np.complex64).reshape(-1, *spectra.shape[1:])
