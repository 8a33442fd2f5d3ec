"""Signal results in a few lines of plain text."""

from collections.abc import Mapping
from pathlib import Path
from shlex import quote

from evopool.progress import clock
from evoshared.runs import Json
from evoworker.problems.signals.problem import listing

_ROWS = {
    "segredo": ("Segredo's f", 4),
    "delay": ("Delay (s per vehicle)", 2),
    "pedestrian_delay": ("Delay (s per pedestrian)", 2),
    "travel_time": ("Travel time (s)", 1),
    "stops": ("Stops per vehicle", 2),
    "arrived": ("Vehicles arrived", 0),
}


def summarise_search(result: Json) -> str:
    out = Path(result["out"])
    lines = [_verdict(result), ""]
    columns = {"Before": result["baseline"]} | ({} if result["own_plan_kept"] else {"After": result["best"]})
    if result["baseline"]["delay"] is not None:
        lines += _table(columns)
    if result["validated"]:
        lines.append(f"Means ± standard deviations over {len(result['best']['seeds'])} fresh seeds.")
    if (published := result.get("published_seed")) and published["best"] is not None:
        lines.append(
            f"On seed {published['seed']}, which defines f and which the search used: "
            f"{published['baseline']:.4f} before, {published['best']:.4f} after."
        )
    lines += ["", *result["notes"]]
    if left_alone := result["left_alone"]:
        lines.append(
            f"Left alone: {listing([f'{signal} ({why})' for signal, why in left_alone.items()], 3)}."
        )
    failed = f" ({result['failed_evaluations']} failed)" if result["failed_evaluations"] else ""
    lines += [
        f"{result['evaluations']} simulations{failed} in {clock(result['seconds'])}.",
        f"The plan: {out / 'plan.add.xml'}",
        f"Watch it with: sumo-gui -c {quote(str(out / 'optimized.sumocfg'))}",
    ]
    return "\n".join(lines)


def summarise_evaluation(result: Json) -> str:
    columns = {"Own plan": result["baseline"]} | ({"Plan": result["plan"]} if "plan" in result else {})
    lines = [
        *_table(columns),
        f"Means ± standard deviations over seeds {', '.join(map(str, result['baseline']['seeds']))}.",
    ]
    if "gain" in result:
        lines = [_change(result["objectives"][0], result["gain"]), "", *lines]
    return "\n".join([*lines, *result["notes"]])


def _verdict(result: Json) -> str:
    if error := result.get("winner_error"):
        return f"The best plan failed on a fresh seed ({error}), so the scenario's own plan is handed back."
    if result["own_plan_kept"]:
        when = "" if result["validated"] else " before the run ended"
        return f"Nothing beat the scenario's own plan{when}, so that plan is handed back."
    if not result["validated"]:
        return "This is the best plan so far, not validated: its figure is from the seed on which it won."
    sentence = _change(result["settings"]["objectives"][0], result["gain"])
    if not result["improved"]:
        sentence += " The scenario's own plan is better, but breaks the limits that you set."
    return sentence


def _change(objective: str, gain: Json) -> str:
    name, unit, digits = ("f", "", 3) if objective == "segredo" else (objective, " s", 1)
    sign = 1 if gain["mean"] >= 0 else -1
    sentence = f"The plan {'cuts' if sign > 0 else 'raises'} {name} by {abs(gain['percent']):.1f}%"
    if not gain["interval_95"]:
        return f"{sentence}."
    low, high = sorted(sign * end for end in gain["interval_95"])
    sentence += (
        f" ({abs(gain['mean']):.{digits}f}{unit}; 95% interval {low:.{digits}f} to {high:.{digits}f})."
    )
    return sentence if low > 0 else f"{sentence} On so few seeds, that may be chance."


def _table(columns: Mapping[str, Json]) -> list[str]:
    lines = [" " * 26 + "".join(f"{title:>18}" for title in columns)]
    for name, (label, digits) in _ROWS.items():
        if all(name in shown for shown in columns.values()):
            lines.append(
                f"  {label:<24}" + "".join(f"{_cell(shown, name, digits):>18}" for shown in columns.values())
            )
    return lines


def _cell(shown: Json, name: str, digits: int) -> str:
    spread = shown.get(f"{name}_sd")
    return f"{shown[name]:.{digits}f}" + ("" if spread is None else f" ± {spread:.{digits}f}")
