"""The overlay end to end beside picom's GLX back end, at 1080p under Xvfb: python -m benchmarks.overlay

Each contender has an X server of its own, and they take turns, so that the machine's drift hits all alike.
"""

import argparse
from contextlib import ExitStack
from statistics import median

from benchmarks.overlay_probe import FULL, LETTER, SCREEN, Probe, Tally, photographs, print_table
from tests.compositor.overlay.desk import Desk, Overlay
from tests.support import wait_for

# A two-way linear split at gamma 2.2, for picom 9.
CHECKERBOARD = """
uniform sampler2D tex;
void main() {
    vec3 light = 2.0 * pow(texture2D(tex, gl_TexCoord[0].xy).rgb, vec3(2.2));
    float dark = mod(floor(gl_FragCoord.x) + floor(gl_FragCoord.y), 2.0);
    gl_FragColor = vec4(pow(clamp(light - dark, 0.0, 1.0), vec3(1.0 / 2.2)), 1.0);
}
"""
PAIR = ("--split", "linear", "--pattern", "checker", "--guard", "none", "--frc", "off")
PLAIN, SHADED = "picom, no effect", "picom, checkerboard"
CONTENDERS = {
    PLAIN: lambda desk: desk.start("picom-glx"),
    SHADED: lambda desk: desk.start("picom-glx", "--glx-fshader-win", CHECKERBOARD),
    "offaxis, checkerboard": lambda desk: Overlay(desk, *PAIR).process,
    "offaxis, defaults": lambda desk: Overlay(desk).process,
}
LOADS = {"full screen, 60 a second": (FULL, 60), "one letter, 15 a second": (LETTER, 15)}


def measure(rounds, seconds):
    pictures = photographs()
    tallies = {load: {name: Tally() for name in CONTENDERS} for load in LOADS}
    with ExitStack() as stack:
        running = {}
        for name, start in CONTENDERS.items():
            desk = stack.enter_context(Desk(SCREEN))
            probe, process = running[name] = Probe(desk, pictures), start(desk)
            if name != PLAIN:
                wait_for(
                    lambda desk=desk: (desk.screenshot() != pictures[0]).mean() > 0.3, f"the effect of {name}"
                )
            probe.run(process, FULL, 60, 1, Tally())
        for _ in range(rounds):
            for load, (part, hertz) in LOADS.items():
                for name, (probe, process) in running.items():
                    probe.run(process, part, hertz, seconds, tallies[load][name])
    return tallies


def report(tallies):
    def rate(tally):
        return len(tally.delays) / tally.seconds

    rows = []
    for load, row in tallies.items():
        for name, tally in row.items():
            own, server = (1000 * cpu / len(tally.delays) for cpu in (tally.own_cpu, tally.server_cpu))
            figures = rate(tally), 1000 * median(tally.delays), own, own + server
            rows.append([load, name, *(f"{figure:.1f}" for figure in figures)])
    titles = "Change", "Compositor", "Frames a second", "Median delay, ms", "CPU a frame, ms", "With X's, ms"
    print_table(titles, rows)

    full, small = tallies.values()
    rows = []
    for name in (name for name in CONTENDERS if name not in (PLAIN, SHADED)):
        ratios = [rate(full[name]) / rate(full[other]) for other in (SHADED, PLAIN)]
        ratios.append(median(small[name].delays) / median(small[PLAIN].delays))
        rows.append([name, *(f"{ratio:.2f}" for ratio in ratios)])
    against = "Frames ÷ picom's checkerboard", "Frames ÷ plain picom", "A letter's delay ÷ plain picom"
    print_table(["Compositor", *against], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=6)
    parser.add_argument("--seconds", type=float, default=2.0, help="of each turn")
    report(measure(**vars(parser.parse_args())))
