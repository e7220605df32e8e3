"""`peakloom predict`: classify new samples with a model from discovery."""

import argparse
import sys
from pathlib import Path

from peakloom.errors import InputError
from peakloom.files import replacing
from peakloom.spreadsheets import rows_of, table_text


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL", help="a project, its results/discovery, or the model.json in that")
    add("data", type=Path, nargs="+", metavar="DATA", help="a project, a feature table, or IMS files or peak lists")
    add("--out", type=Path, metavar="FILE", help="write here, not to the terminal; with commas if it ends in .csv")
    add("--stage", choices=["extracted", "curated"], help="whether DATA is curated (default: told from it)")


def execute(args: argparse.Namespace) -> int:
    from peakloom.analysis.discovery.predicting.prediction import predict
    from peakloom.analysis.discovery.stored.model import find_model, read_model

    path = find_model(args.model)
    if args.out and args.out.is_dir():
        raise InputError(f"{args.out} is a folder. Give --out the name of a file, such as predictions.tsv.")
    if args.out and args.out.resolve() in {each.resolve() for each in (path, *args.data)}:
        raise InputError(f"{args.out} is one of the inputs, and would be overwritten. Give --out another name.")
    found = predict(read_model(path), args.data, args.stage)
    for note in found.notes:
        print(note, file=sys.stderr)
    separator = "," if args.out and args.out.suffix.lower() == ".csv" else "\t"
    text = table_text(rows_of(found.table), separator)
    if not args.out:
        sys.stdout.write(text)
        return 0
    with replacing(args.out) as partial:
        partial.write_bytes(text.encode())
    return 0
