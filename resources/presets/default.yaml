# Mask features that are under 3 times their own batch's blanks in every class. Listed internal standards stay.
- {step: blank_filter, method: mean, factor: 3, by_class: true, keep_standards: true}
# Subtract each batch's blank level from the rest: the lower quartile, since a high blank may hold carry-over.
- {step: blank, method: p25, factor: 1, subtract: true, per_batch: true, keep_standards: true}
# Correct drift, and steps between batches.
- {step: drift, method: auto}
# Keep features detected in half the samples of some class, and rarer ones that the QCs hold.
- {step: prevalence, min: 0.5, by_class: true, or_in_qcs: 0.7}
# Keep features detected in 70% of the QCs.
- {step: detection, min: 0.7}
# Keep features that are precise, judged on QCs left out of the drift fit.
- {step: rsd, max: 0.3}
# Mask features that vary more among those QCs than among the study samples. Flag those that vary over half as much.
- {step: d_ratio, max: 1.1, flag_over: 0.5, keep_standards: true}
