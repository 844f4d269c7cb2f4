"""Runs the workloads in icetree and in its peers, checks that they agree, and writes the figures into the docs."""

import argparse
import contextlib
import dataclasses
import json
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Collection
from pathlib import Path

import workload as w
from chart import chart
from contenders import HERE, PEERS, Failure, Icetree, Worker
from report import Figures, report, summary, with_report
from results import disagreement

ROOT = HERE.parent.parent
FEWEST_POINTS = 16


def some_of(choices: Collection[str]) -> Callable[[str], list[str]]:
    def parse(text: str) -> list[str]:
        names = list(dict.fromkeys(text.split(",")))
        if unknown := [name for name in names if name not in choices]:
            raise argparse.ArgumentTypeError(f"there is no {unknown[0]!r}; choose from {','.join(choices)}")
        return names

    return parse


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="benches/peers/run", description=__doc__)
    add = parser.add_argument
    add("--binary", type=Path, default=os.environ.get("ICETREE"), help="default: $ICETREE, or else a release build")
    add("--only", type=some_of(w.WORKLOADS), action="extend", metavar="LIST", help=f"some of {','.join(w.WORKLOADS)}")
    add("--peers", type=some_of(PEERS), metavar="LIST", help=f"some of {','.join(PEERS)}")
    add("--rounds", type=int, default=3, help="how often each is timed, in turn (default: 3)")
    add("--points", type=int, help="one size for every workload (default: each graph's own)")
    add("--resume", type=Path, metavar="FILE", help="save the figures here as they come, and skip workloads it holds")
    add("--write", action="store_true", help="rewrite the docs even after a run with --only, --peers or --points")
    arguments = parser.parse_args()
    if arguments.rounds < 1:
        parser.error("--rounds must be at least 1")
    if arguments.points is not None and arguments.points < FEWEST_POINTS:
        parser.error(f"--points must be at least {FEWEST_POINTS}")
    arguments.write |= not (arguments.only or arguments.peers or arguments.points)
    return arguments


def build() -> Path:
    line = ["cargo", "build", "--release", "--bin", "icetree", "--message-format=json-render-diagnostics"]
    messages = map(json.loads, subprocess.check_output(line, cwd=ROOT).splitlines())
    return Path(next(message["executable"] for message in messages if message.get("executable")))


def measure(arguments: argparse.Namespace, workload: str, peers: list[str], figures: Figures) -> None:
    """icetree runs on the GPU only where a peer does."""
    devices = ["cpu", "gpu"] if any(PEERS[name].on_gpu for name in peers) else ["cpu"]
    with contextlib.ExitStack() as cleanup:
        scratch = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))
        ours = {device: Icetree(arguments.binary, workload, device, scratch, arguments.points) for device in devices}
        smaller = {device: dataclasses.replace(ours[device], points=w.FIRST_CALL_POINTS) for device in devices}
        smaller["cpu"].save_start("small.npz")
        figures.points[workload] = ours["cpu"].save_start("start.npz")
        figures.rounds[workload] = arguments.rounds
        expected = ours["cpu"].result()
        first = figures.first_ms[workload] = {}

        def check(name: str, result: w.Attributes) -> None:
            if fault := disagreement(w.WORKLOADS[workload], expected, result):
                raise Failure(f"{workload}: {name} disagrees with icetree on the CPU: {fault}")

        contenders: dict[str, Icetree | Worker] = {}
        for device, icetree in ours.items():
            small = smaller[device].bench()
            first[device] = small["first_result_ms"]
            contenders[device] = icetree
            if device == "gpu":
                figures.adapter = small["device"]
                check("icetree on the GPU", icetree.result())
        for name in peers:
            worker = Worker(name, workload, figures.adapter if PEERS[name].on_gpu else "cpu", scratch)
            cleanup.callback(worker.close)
            ready = worker.reply()
            figures.versions[name], first[name] = ready["version"], ready["first_ms"]
            check(name, worker.result())
            contenders[name] = worker

        times: dict[str, list[float]] = {name: [] for name in contenders}
        for _ in range(arguments.rounds):
            for name, contender in contenders.items():
                times[name].append(contender.time_round())
            progress = ", ".join(f"{name} {each[-1]:.1f}" for name, each in times.items())
            print(f"{workload} (ms): {progress}", file=sys.stderr)
        figures.warm_ms[workload] = {name: statistics.median(each) for name, each in times.items()}


def replace(path: Path, text: str) -> None:
    unfinished = path.with_name(path.name + ".tmp")
    unfinished.write_text(text, encoding="utf-8")
    os.replace(unfinished, path)


def write_docs(figures: Figures) -> None:
    for page, text in (("docs/performance.md", report(figures)), ("README.md", summary(figures))):
        replace(ROOT / page, with_report(ROOT / page, text))
    replace(ROOT / "docs/peers.svg", chart(figures))


def main() -> None:
    arguments = parse_arguments()
    arguments.binary = (arguments.binary or build()).resolve()
    figures = Figures()
    if arguments.resume and arguments.resume.exists():
        figures = Figures(**json.loads(arguments.resume.read_text(encoding="utf-8")))
    for workload in arguments.only or w.WORKLOADS:
        peers = [name for name in arguments.peers or PEERS if workload in PEERS[name].workloads]
        if peers and workload not in figures.warm_ms:
            measure(arguments, workload, peers, figures)
            if arguments.resume:
                replace(arguments.resume, json.dumps(dataclasses.asdict(figures), indent=2))
    if not figures.points:
        raise Failure("none of those peers runs those workloads")
    print(report(figures), summary(figures), sep="\n\n")
    if arguments.write:
        write_docs(figures)


if __name__ == "__main__":
    try:
        main()
    except (Failure, OSError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}")
