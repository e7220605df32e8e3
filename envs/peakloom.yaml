# For peakloom 0.2.0.dev0. Snakemake builds the environment again whenever this file changes.
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.14  # the extras' compiled packages lag behind the newest Python
  - c-compiler
  - pip
  - pip:
      # The workflow sets this to where peakloom came from. A relative path would fail, as Snakemake copies this file.
      - ${PEAKLOOM_SOURCE}
