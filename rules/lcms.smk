include: "check.smk"
include: "extract.smk"
include: "ions.smk"
