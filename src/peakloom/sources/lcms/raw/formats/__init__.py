"""From a file to a stream of spectra: `opening` tells the format, and `reading` calls its reader."""
