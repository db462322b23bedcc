# A transmission model, written as flows between compartments. Change anything, then run: thamani run THIS_FILE
# The numbers are made up. Indent with spaces, never tabs.
format: 1
title: Vaccinating against an endemic infection
currency: USD

outcomes:                      # kind is cost, benefit (more is better), burden (less is better) or count
  cost: {kind: cost, discount: 3%}
  dalys: {kind: burden, discount: 3%}
  cases: {kind: count}
  R0:                          # an outcome may also be worked out by a formula
    kind: count
    formula: reproduction_number()
    label: Reproduction number

parameters:                    # each is a number, a formula, or a mapping like these; all rates are per year
  contact_rate:
    value: 12                  # the base case
    distribution: gamma(mean=12, sd=1)
    label: Infectious contacts
    unit: a year
    evidence: assumed          # reported, derived, calibrated or assumed; say where it is from with "source"
  recovery_rate:
    value: 6
    range: [5, 7]              # for the tornado; if left out, the distribution's 95% interval
    label: Rate of recovery
    unit: a year
    evidence: assumed
  waning_rate:
    value: 0.2
    distribution: gamma(mean=0.2, sd=0.03)
    label: Rate of losing immunity
    unit: a year
    evidence: assumed
  efficacy:
    value: 0.8
    distribution: beta(40, 10)
    label: Vaccinated people who become immune
    evidence: assumed
  c_dose:
    value: 6
    distribution: gamma(mean=6, sd=1)
    label: Cost of a dose
    unit: USD
    evidence: assumed
  c_case:
    value: 10
    distribution: gamma(mean=10, sd=2)
    label: Cost of treating a case
    unit: USD
    evidence: assumed
  death_rate: 1 / 65
  coverage: 0                  # nobody, unless a strategy sets it

strategies:                    # the first is the comparator; each sets what it changes
  No vaccination: {}
  Yearly campaign:
    set: {coverage: 10%}

models:
  spread:
    type: ode
    horizon: 10 years
    start: {S: 50000, I: 1000, R: 49000}       # names every compartment
    equilibrium: true          # start from the steady state that this leads to; remove it for an outbreak
    define:                    # formulas that may use time and the compartments
      N: S + I + R
    flows:                     # people a year; leave out "from" for births and "to" for deaths
      - {to: S, rate: death_rate * N}
      - from: S
        to: I
        rate: contact_rate * S * I / N
        infection: true        # marks new infections, for the reproduction number
        add: {cost: c_case, cases: 1}          # once for each person who flows
      - {from: I, to: R, rate: recovery_rate * I}
      - {from: R, to: S, rate: waning_rate * R}
      - {from: S, rate: death_rate * S}
      - {from: I, rate: death_rate * I}
      - {from: R, rate: death_rate * R}
    per_year: {dalys: 0.13 * I}
    events:
      - label: Campaign
        first: 0               # years
        every: 1
        when: coverage > 0
        add: {cost: c_dose * coverage * N}     # add and set both read the state just before the event
        set: {S: S - coverage * efficacy * S, R: R + coverage * efficacy * S}
    series:                    # charted over time, with bands
      prevalence: {formula: 100 * I / N, label: Prevalence, unit: "%"}

analysis:
  cost: cost
  effect: dalys
  thresholds: [500, 2000]      # what the payer would give to avert a DALY
  draws: 10000
  seed: 1
