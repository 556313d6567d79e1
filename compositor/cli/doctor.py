"""`offaxis doctor`"""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from compositor.text import printable


def doctor(as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False) -> None:
    """Say what this machine can do, what would spoil the effect, and what to do about it."""
    from compositor.reports.doctor import findings

    found = list(findings())
    if as_json:
        print(json.dumps({"checks": [asdict(each) for each in found]}, indent=2))
        return
    for each in found:
        subject = f"{each.monitor}: " if each.monitor else ""
        print(printable(f"{each.status:8}{each.check:12}{subject}{each.found}"))
        if each.advice:
            print(printable(f"{'':20}{each.advice}"))
