"""`peakloom simulate`: a feature table with known drift, as a project."""

import argparse
import shlex
from pathlib import Path

from peakloom.errors import InputError
from peakloom.simulation.drift.model import KINDS, TRICIN, Design
from peakloom.simulation.drift.project import write_project
from peakloom.simulation.drift.sdf import read_compounds


def add_arguments(parser: argparse.ArgumentParser) -> None:
    usual, add = Design(), parser.add_argument
    add("folder", type=Path, metavar="DIR", help="a new or empty folder")
    add(
        "--kind", choices=KINDS, default=usual.kind, help="mixed, the default, is monotonic drift with steps in a batch"
    )
    add("--batch-sizes", type=int, nargs="+", default=usual.batch_sizes, metavar="N", help="default: 100 200 300")
    add(
        "--qc-every",
        type=int,
        nargs="+",
        default=usual.qc_every,
        metavar="N",
        help="for all batches or each (default: 25)",
    )
    add("--severity", type=float, default=usual.severity, metavar="FACTOR", help="of monotonic drift (default: 1.25)")
    add(
        "--step-range",
        type=float,
        nargs=2,
        default=usual.step_range,
        metavar=("LOW", "HIGH"),
        help="default: 0.75 1.25",
    )
    add("--seed", type=int, default=usual.seed, metavar="N", help="default: 123")
    add("--sdf", type=Path, metavar="FILE", help="take compounds from this file (default: tricin alone)")
    add("--name", action="extend", nargs="+", default=[], help="only records whose name starts so")
    add("--id", action="extend", nargs="+", default=[], help="only records with this id")


def execute(args: argparse.Namespace) -> int:
    if (args.name or args.id) and not args.sdf:
        raise InputError("--name and --id choose records of an SDF file. Give the file with --sdf.")
    sizes, every = tuple(args.batch_sizes), tuple(args.qc_every)
    design = Design(args.kind, sizes, every, args.severity, tuple(args.step_range), args.seed)
    compounds = read_compounds(args.sdf, names=args.name, ids=args.id) if args.sdf else [TRICIN]
    write_project(args.folder, compounds, design)
    print(f"Simulated {len(compounds)} compound{'s' if len(compounds) > 1 else ''} in {sum(sizes)} injections.")
    print(f"The true areas are in {args.folder / 'truth.csv'}. Next: peakloom run {shlex.quote(str(args.folder))}")
    return 0
