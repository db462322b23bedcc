# A decision tree. Change anything, then run: thamani run THIS_FILE
# The numbers are made up. Indent with spaces, never tabs.
format: 1
title: A new treatment for an acute illness
currency: USD

outcomes:                      # kind is cost, benefit (more is better), burden (less is better) or count
  cost: {kind: cost, discount: 3%}
  qalys: {kind: benefit, discount: 3%}

parameters:                    # each is a number, a formula, or a mapping like these
  p_cure:
    value: 0.6                 # the base case
    distribution: beta(60, 40) # its uncertainty: 60 of 100 patients were cured
    label: Chance of cure
    evidence: assumed          # reported, derived, calibrated or assumed; say where it is from with "source"
  p_cure_new:
    value: 0.8
    distribution: beta(80, 20)
    label: Chance of cure on the new treatment
    evidence: assumed
  c_treatment:
    value: 100
    range: [80, 120]           # for the tornado; if left out, the distribution's 95% interval
    label: Cost of treatment
    evidence: assumed
  c_treatment_new:
    value: 900
    distribution: gamma(mean=900, sd=100)
    label: Cost of the new treatment
    evidence: assumed
  c_hospital:
    value: 1000
    distribution: gamma(mean=1000, sd=200)
    label: Cost of a hospital stay
    evidence: assumed

strategies:                    # the first is the comparator; each sets what it changes
  Usual care: {}
  New treatment:
    set: {p_cure: p_cure_new, c_treatment: c_treatment_new}

models:
  illness:
    type: tree
    add: {cost: c_treatment}   # amounts add up along each path
    branches:
      Cured:
        probability: p_cure
        add: {qalys: 10}
      Not cured:
        probability: rest      # whatever the other branches leave
        add: {cost: c_hospital, qalys: 7}
        # A branch may have "branches" of its own, and "at: 2" to happen, and be discounted, two years on.

analysis:
  cost: cost
  effect: qalys
  thresholds: [500, 2000]      # what the payer would give for a QALY
  draws: 10000
  seed: 1
