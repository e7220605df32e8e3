# Mask spectra that fail a check. One that over half of them fail is only reported, since the fault is the method's.
- {step: spectrum_checks, checks: [calibration, line_width, baseline, solvent], max_share: 0.5}
# Even out dilution by probabilistic quotients. For total area, write "method: sum".
- {step: normalise, method: pqn}
