"""`setup` from the survey's result on: the use, the preview, saving, and what to start afterwards."""

import logging
import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from compositor.measure.procedure import Setup
from compositor.overlay.desktop import Monitor
from compositor.setup import autostart, saving
from compositor.setup.preview import Preview
from compositor.setup.proposal import UNTREATED, Proposal, Use, propose
from compositor.setup.survey import Survey, Surveyed
from compositor.setup.wizard import Wizard
from compositor.store.config import Config
from panel_model.errors import OffaxisError

log = logging.getLogger(__name__)

_KINDS = {
    "tn": ("a TN panel", "Its tones change from top to bottom, and with the height of your head."),
    "va": ("a VA panel", "Its mid-tones wash out from the side."),
    "va-split": ("a VA panel with split pixels", "Its mid-tones wash out somewhat from the side."),
    "ips": ("an IPS panel, or one as even", "It keeps its tones from every side."),
}
_SEATS = {"A sofa: up to 30°": 30.0, "A table or a wide sofa: up to 45°": 45.0, "A room: up to 60°": 60.0}
_SHARING = (
    "Sharing has a price. The outer seats get truer colours, but the middle seat may see a fine texture, and "
    "colours less true than it has now.\n\nHow far from straight ahead do the outer people sit?"
)


class Guide:
    """Nothing is written until the user keeps the preview, or leaves the screen untreated."""

    def __init__(
        self,
        wizard: Wizard,
        monitors: Sequence[Monitor],
        config: Config,
        config_path: Path | None = None,
        obstacle: str | None = None,
    ) -> None:
        """`obstacle` says why the overlay cannot run on this desktop."""
        self._wizard, self._is_only, self._obstacle = wizard, len(monitors) == 1, obstacle
        self._config, self._config_path = config, config_path
        self.survey = Survey(wizard, monitors, config, self._surveyed)
        self.preview: Preview | None = None
        self.report: list[str] = []
        """What was changed, for the terminal."""
        self.start_overlay = False
        self.measurement: Setup | None = None
        """If the user wants to go on to `measure`."""

    def _surveyed(self, found: Surveyed) -> None:
        self._found = found
        name, habit = _KINDS[found.kind]
        if found.kind == "ips":
            self._advise_against(
                f"It is {name}. {habit}", lambda: self._ask_use("Go back to your seat", "", True)
            )
        else:
            self._ask_use(f"This is {name}", f"{habit}\n\nGo back to your seat. ")

    def _ask_use(self, title: str, text: str, insists: bool = False) -> None:
        wizard, found = self._wizard, self._found

        def consider(use: Use, widest: float = 0) -> None:
            standing = found.panel.turned_to(90 * found.monitor.turns)
            proposal = propose(standing, found.before, use, found.distance, widest)
            log.info("%s", proposal)
            if proposal.is_needed or insists:
                self._show(proposal)
            else:
                where = "the outer seats" if use is Use.SHARED else "your seat"
                reason = f"From {where}, its colours shift by only {proposal.error:.1f} (CIEDE2000)."
                self._advise_against(reason, lambda: self._show(proposal))

        def then(index: int) -> None:
            use = list(Use)[index]
            if use is Use.SHARED:
                angles = list(_SEATS.values())
                wizard.offer(
                    "The seats", _SHARING, list(_SEATS), lambda index: consider(use, angles[index]), 1
                )
            elif use is Use.TRACKED and found.before.track == "off" and not find_spec("cv2"):
                text = 'In the project, run: pip install ".[track]"\nUntil then, your head counts as still.'
                wizard.tell("The camera needs OpenCV", text, lambda: consider(use))
            else:
                consider(use)

        wizard.offer(title, f"{text}How is this screen used?", [use.value for use in Use], then)

    def _advise_against(self, reason: str, otherwise: Callable[[], None]) -> None:
        self._wizard.offer(
            "This screen does not need offaxis",
            f"{reason} A correction made by eye could do more harm than good.",
            ("Leave it untreated, and remember that", "Show me anyway"),
            lambda anyway: otherwise() if anyway else self._save(UNTREATED),
        )

    def _show(self, proposal: Proposal) -> None:
        found = self._found
        sized = replace(proposal, changes=proposal.changes | {"screen": found.screen})
        self.preview = Preview(self._wizard, found.monitor, self._config, found.panel, sized, self._save)

    def _save(self, changes: dict[str, Any]) -> None:
        found = self._found
        lines, monitor = changes | {"screen": found.screen}, found.monitor.name
        try:
            path = saving.save(found.panel, lines, monitor, self._is_only, self._config, self._config_path)
        except OffaxisError as error:
            self._wizard.complain(str(error))
            return
        self._wizard.point_of_no_return()
        self.report.append(f"Saved the profile {found.panel.name}, and the settings in {path}")
        if changes is UNTREATED:
            self.report.append(f"{monitor} does not need offaxis, and is left untreated")
            self._wizard.end()
            return
        # A laptop's corners lie some 12° above and below its centre, and a moving head adds to that.
        sides = ((0.0, 15.0), (0.0, -15.0), (45.0, 0.0)) if found.kind == "tn" else ((45.0, 0.0), (25.0, 0.0))
        self._finer = Setup(sides, found.panel.name)
        flags = " ".join(f"--side {h:g},{v:g}" for h, v in sides)
        name = shlex.quote(found.panel.name)
        self.report.append(f"For a finer profile: offaxis measure {name} --panel {name} {flags}")
        if self._obstacle or self._config_path:
            self._offer_measure(self._obstacle or f"start the overlay with --config {path}")
        else:
            self._offer_overlay()

    def _offer_overlay(self) -> None:
        choices = ["Start it now, and at every login"] * (not autostart.is_on()) + ["Start it now", "Not now"]

        def then(index: int) -> None:
            self.start_overlay = choices[index] != "Not now"
            try:
                if "login" in choices[index]:
                    self.report.append(autostart.switch(True))
            except OffaxisError as error:
                self._wizard.complain(str(error))
            else:
                self._wizard.point_of_no_return()
                self._offer_measure()

        toggle, leave = (self._config.keys[action].title() for action in ("toggle", "quit"))
        text = f"The overlay treats your whole desktop. {toggle} turns it off and on, and {leave} ends it."
        self._wizard.offer("Saved. Start the overlay?", text, choices, then)

    def _offer_measure(self, remark: str = "") -> None:
        def then(now: int) -> None:
            self.measurement = self._finer if now else None
            self._wizard.end()

        text = "For a finer profile, offaxis measure asks for about 30 more matches, or uses a meter."
        text = f"The settings are saved. Note: {remark}.\n\n{text}" if remark else text
        self._wizard.offer("Done", text, ("Close", "Measure now"), then)
