# The study that `make demo` writes. docs/config.md explains every key.
samples: demo/samples.tsv
