"""IBM's linear split (JP2004-525402): dark stays black until bright is white."""

from panel_model.methods.design import Design, Job


def design(job: Job) -> Design:
    return job.from_curve(lambda mixer: mixer.linear())
