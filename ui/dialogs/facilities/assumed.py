"""The offer to lift the capacities that the plugin assumed."""

from __future__ import annotations

from ....engine.checks.assumed import assumed_capacities
from ....engine.text.wording import listed, place_title
from ....layers.exchange.sources.lifting import LIFTED_TABLES, lift_assumed_capacities
from ...text import tr
from ...widgets.controls import confirm
from ...workbench import Workbench
from ..studies import settle_edits


def offer_to_lift(bench: Workbench) -> None:
    """Ask, lift them, and solve again."""
    network = bench.current()[1].network
    names = [place_title(network, kind, f.id, "label") for kind, f, _ in assumed_capacities(network)]
    if not names:
        bench.messages.inform(tr("No capacity here is assumed."))
        return
    question = tr(
        "The capacity of {names} is assumed. Take those limits away, for today and in every scenario?\n"
        "Capacities that you entered stay. Undo will not take this back, but you can enter real ones later."
    )

    def lifted(_nothing: None) -> None:
        bench.require_study().reload(*LIFTED_TABLES)
        bench.solve()

    if confirm(bench.window, question.format(names=listed(names))) and settle_edits(bench):
        bench.run(tr("Lifting capacities"), lambda inputs, _monitor: lift_assumed_capacities(inputs), lifted)
