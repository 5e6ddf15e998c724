"""Sliders that price a pool of solved plans again, in the page and with no network."""

import json
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any


def fleet_sliders(pool: Mapping[str, Any], sliders: Mapping[str, Sequence[str | float]]) -> str:
    """HTML for the leading fleets. `pool` is from `Pool.for_page`.

    A slider is a label, its two ends, and optionally a sentence that explains it.
    """
    content = json.dumps({**pool, "sliders": sliders}, separators=(",", ":"))
    script = Path(__file__).with_suffix(".js").read_text(encoding="utf-8")
    return f'<hfvrp-fleet data-figure="{escape(content)}"></hfvrp-fleet><script>{script}</script>'
