# Mask the internal standards. To mask what is only monitored too, add keep: [own_standard, other_standard, other].
- {step: quantification}
# Keep compounds that are measured, and precise, in the QCs. QCs of several levels are each judged within their own.
- {step: rsd, max: 0.3}
