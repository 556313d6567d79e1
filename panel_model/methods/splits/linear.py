"""IBM's linear split (JP2004-525402, the paragraph on FIG. 26): dark stays black until bright is white."""

from panel_model.methods.design import Design, Job


def design(job: Job) -> Design:
    return job.from_curve(lambda mixer: mixer.linear())
