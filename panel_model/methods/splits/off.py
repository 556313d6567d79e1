"""No split: one way, which shows each tone as it is."""

import numpy as np

from panel_model.methods.design import Design, Job


def design(job: Job) -> Design:
    mixers = job.mixers_on(np.zeros((1, 1, 3), np.uint8))
    return Design(mixers, [mixer.tones[None, None] for mixer in mixers])
