"""`python -m snakemake`, without collecting garbage among its many imports."""

import gc
import signal
import sys

if __name__ == "__main__":
    # Until Snakemake sets its own handler, SIGTERM would leave its lock behind.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    gc.disable()
    from snakemake.cli import main

    gc.freeze()
    gc.enable()
    main()
