"""Names for the array types in signatures."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]

Memo = Callable[[Any, Callable[[], Any]], Any]
"""`memo(inputs, compute)` gives what `compute()` would, from a cache if it has seen the same inputs."""
