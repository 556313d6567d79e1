"""One file for each entry of `registry.SPLITS`, with a `design` function from a `Job` to a `Design`."""

from importlib import import_module

from panel_model.methods.design import Design, Job


def design(job: Job) -> Design:
    made: Design = import_module(f"{__name__}.{job.settings.split}").design(job)
    return made
