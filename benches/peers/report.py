"""The measured figures as Markdown: in full for docs/performance.md, and as ratios for the README."""

import os
import platform
import re
from dataclasses import dataclass, field
from pathlib import Path

import workload as w
from contenders import COMMON, PEERS

START, END = "<!-- peers:start -->", "<!-- peers:end -->"
LABELS = {
    "cpu": "icetree, CPU",
    **{name: peer.label for name, peer in PEERS.items() if not peer.on_gpu},
    "gpu": "icetree, GPU",
    **{name: peer.label for name, peer in PEERS.items() if peer.on_gpu},
}
SOFTWARE_ADAPTER = re.compile("llvmpipe|lavapipe|swiftshader|basic render", re.IGNORECASE)

Times = dict[str, dict[str, float]]
"""Milliseconds by workload, then by a key of LABELS."""


@dataclass
class Figures:
    adapter: str = ""
    rounds: dict[str, int] = field(default_factory=dict)
    points: dict[str, int] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    warm_ms: Times = field(default_factory=dict)
    first_ms: Times = field(default_factory=dict)

    def workloads(self) -> list[str]:
        """Those that were measured, in the order of the tables."""
        return [name for name in w.WORKLOADS if name in self.warm_ms]


def number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.1f}" if value >= 10 else f"{value:.2f}"


def processor() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text() if info.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    vectors = "AVX-512, " if " avx512f" in text else "AVX2, " if " avx2" in text else ""
    return f"{model[1] if model else platform.machine()} ({vectors}{os.cpu_count()} threads)"


def table(rows: list[list[str]], text_columns: int) -> str:
    rule = ["---" if column < text_columns else "--:" for column in range(len(rows[0]))]
    return "\n".join(f"| {' | '.join(row)} |" for row in [rows[0], rule, *rows[1:]])


def times_table(times: Times, workloads: list[str], sizes: dict[str, int]) -> str:
    rows = [["ms", *(f"{name}, {sizes[name]:,} points" if sizes else name for name in workloads)]]
    for name, label in LABELS.items():
        cells = [number(times[workload][name]) if name in times[workload] else "" for workload in workloads]
        if any(cells):
            rows.append([label if name in PEERS else f"**{label}**", *cells])
    return table(rows, 1)


def times_tables(figures: Figures, times: Times, sizes: dict[str, int]) -> list[str]:
    """One table for the workloads that most tools run, and one for the rest."""
    common = [name for name in figures.workloads() if name in COMMON]
    others = [name for name in figures.workloads() if name not in COMMON]
    return [times_table(times, group, sizes) for group in (common, others) if group]


def is_rival(name: str) -> bool:
    """Whether it is a peer on the CPU other than C, which has a column of its own."""
    return name in PEERS and name != "c" and not PEERS[name].on_gpu


def ratio(times: dict[str, float], dividend: str, divisor: str) -> str:
    return number(times[dividend] / times[divisor]) if dividend in times and divisor in times else ""


def ratios_table(figures: Figures) -> str:
    rows = [["Workload", "Fastest peer", "Points", "icetree, ms", "Times as fast as that peer", "Time against C"]]
    for workload in figures.workloads():
        times = figures.warm_ms[workload]
        rivals = [name for name in times if is_rival(name)]
        fastest = min(rivals, key=times.__getitem__, default="")
        labels = [f"`{workload}`", LABELS.get(fastest, "").removesuffix(", CPU"), f"{figures.points[workload]:,}"]
        rows.append([*labels, number(times["cpu"]), ratio(times, fastest, "cpu"), ratio(times, "cpu", "c")])
    return table(rows, 2)


def summary(figures: Figures) -> str:
    measured = [LABELS[name].removesuffix(", CPU") for name in PEERS if name in figures.versions and is_rival(name)]
    return (
        f"One step on the CPU back end, on {processor()}. The peers are {', '.join(measured)}, each on the workloads "
        "that it suits. The last column is icetree's time divided by that of hand-written C, so less is better."
        f"\n\n{ratios_table(figures)}"
    )


def report(figures: Figures) -> str:
    hardware = f"Measured by `benches/peers/run` on {processor()}, {platform.system()}."
    if figures.adapter:
        hardware += f" GPU rows ran on {figures.adapter}."
    if SOFTWARE_ADAPTER.search(figures.adapter):
        hardware += " That is a software adapter: it compares shaders, and says nothing of a real GPU's speed."
    versions = dict.fromkeys(part for version in figures.versions.values() for part in version.split("; "))
    rounds = " or ".join(map(str, sorted(set(figures.rounds.values()))))
    sections = [
        "## Against other tools",
        hardware,
        f"Peers: {'; '.join(versions)}. An empty cell is a pair that was not measured.",
        "![The warm times as bars](peers.svg)",
        "### Warm times",
        f"One evaluation with the data already on the device. Rounds per median: {rounds}.",
        *times_tables(figures, figures.warm_ms, figures.points),
        "### First result",
        f"One call on {w.FIRST_CALL_POINTS:,} points in a new process with no compiled code cached.",
        *times_tables(figures, figures.first_ms, {}),
    ]
    return "\n\n".join(sections)


def with_report(path: Path, text: str) -> str:
    """The page with the text between its markers."""
    before, _, rest = path.read_text(encoding="utf-8").partition(START)
    _, end, after = rest.partition(END)
    if not end:
        raise ValueError(f"{path} needs {START} followed by {END}")
    return f"{before}{START}\n{text}\n{END}{after}"
