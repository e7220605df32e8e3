"""Print, as JSON, what isatools or pymzqc makes of a file. This runs in their own environment, without peakloom."""

import json
import logging
import sys
from pathlib import Path


def with_isatools(investigation):
    from isatools import isatab

    logging.disable(logging.CRITICAL)
    with investigation.open(encoding="utf-8") as file:
        [study] = isatab.load(file).studies
    with investigation.open(encoding="utf-8") as file:
        validation = isatab.validate(file)
    return {
        "validated": validation["validation_finished"],
        "errors": validation["errors"],
        "factors": {s.name: {v.factor_name.name: str(v.value) for v in s.factor_values} for s in study.samples},
        "assays": [
            {
                "technology": assay.technology_type.term,
                "samples": [s.name for s in assay.samples],
                "files": sorted({f.filename for f in assay.data_files}),
            }
            for assay in study.assays
        ],
    }


def with_pymzqc(path):
    from mzqc import MZQCFile

    document = MZQCFile.JsonSerialisable.from_json(path.read_text("utf-8"))
    return {
        quality.metadata.label: {
            "kind": type(quality).__name__,
            "files": [file.name for file in quality.metadata.inputFiles],
            "metrics": {metric.accession: metric.value for metric in quality.qualityMetrics},
        }
        for quality in [*document.runQualities, *document.setQualities]
    }


if __name__ == "__main__":
    reader, path = sys.argv[1:]
    print(json.dumps({"isatools": with_isatools, "pymzqc": with_pymzqc}[reader](Path(path))))
