# Mask features whose mean in the study samples is under 3 times their mean in the blanks, such as room air.
- {step: blank_filter, method: mean, factor: 3}
# Subtract the mean blank from the rest.
- {step: blank, method: mean, factor: 1, subtract: true}
# Keep features present in half the samples of some class.
- {step: prevalence, min: 0.5, threshold: 0.0001, by_class: true}
