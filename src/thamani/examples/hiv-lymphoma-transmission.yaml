format: 1
title: Early HIV treatment and lymphoma in South Africa, by transmission
study: >-
  Kyomugisha I, 2017. Modelling Early Initiation of HAART to Forestall AIDS-related Lymphoma in South Africa. Master's
  thesis, Stellenbosch University.
description: >-
  HIV spreads through the adult population for ten years, and some people develop lymphoma. Starting antiretroviral
  treatment while the CD4 count is still above 500 lowers both infectiousness and the risk of lymphoma. The ten
  compartments are the thesis's equations 3.2.3, written as flows.
notes:
  - >-
    The thesis prints no value for any rate or starting number. All of them here, and every distribution, are assumed
    for illustration, so the results show how the model behaves and are no evidence about South Africa.
  - The printed equation for I_H adds alpha2 where it should subtract it. Written as a flow, it has the right sign.
  - >-
    The printed HIV-free values of L and H_L are not a steady state: their denominator should be q1 q2 - rho1 phi1. The
    values here are found from the flows.
  - >-
    The printed next-generation matrices leave out the two hospital classes with HIV, from which people return to an
    infectious class. The reproduction number here includes them. With phi2 = phi3 = 0 nobody returns, and it equals the
    thesis's closed form 3.4.4, whose five parts are also given.
  - >-
    The thesis's formula 3.5.1 is not an incidence: it divides rates by people. Incidence here is new cases over
    person-years at risk. The printed index stands beside it, with compartments as shares of the population, because
    with numbers of people it is 0.
  - >-
    Costs are the integral of section 3.6, discounted continuously as there. The thesis does not say which row of Table
    3.5 belongs to which of its symbols; the match is assumed. Care is taken at the printed 14,000 and 14,600 USD a year,
    and only those on treatment incur it. The scenario "Care at a tenth" uses the reading of the example hiv-lymphoma.
  - The thesis counts no QALYs in this model. They are added here, with the utilities of the example hiv-lymphoma.
currency: USD

outcomes:
  cost: {kind: cost, sum: [cost_screening, cost_hiv, cost_lymphoma]}
  cost_screening: {kind: cost, discount: &continuous exp(discount_rate) - 1, label: Screening}
  cost_hiv: {kind: cost, discount: *continuous, label: HIV care and treatment}
  cost_lymphoma: {kind: cost, discount: *continuous, label: Lymphoma care}
  qalys: {kind: benefit, discount: *continuous}
  infections: {kind: burden, label: HIV infections, unit: HIV infection}
  hiv_lymphomas: {kind: burden, label: Lymphomas in people with HIV, unit: lymphoma}
  lymphomas: {kind: count, label: All lymphomas}
  years_at_risk: {kind: count, label: Person-years at risk of lymphoma}
  incidence: {kind: count, formula: 100000 * lymphomas / years_at_risk, label: "Lymphomas per 100,000 person-years"}
  index: {kind: count, formula: printed_index(10), label: The thesis's index 3.5.1 at year 10}
  mortality: {kind: count, formula: lymphoma_mortality(10), label: Lymphoma mortality 3.5.2 at year 10}
  R_effective: {kind: count, formula: reproduction_number(), label: Reproduction number}
  R_untreated:
    kind: count
    formula: reproduction_number(gamma1=0, gamma2=0, gamma3=0, rho2=0, rho3=0)
    label: Reproduction number without treatment (3.4.5)
  R_thesis:
    kind: count
    formula: reproduction_number(phi2=0, phi3=0)
    label: Reproduction number as in the thesis (3.4.4)
  R_I_H:
    kind: count
    formula: reproduction_number(I_H, phi2=0, phi3=0)
    label: Part from the untreated
  R_I_HL:
    kind: count
    formula: reproduction_number(I_HL, phi2=0, phi3=0)
    label: Part from the untreated with lymphoma
  R_I_HTc:
    kind: count
    formula: reproduction_number(I_HTc, phi2=0, phi3=0)
    label: Part from the treated, CD4 below 500
  R_I_HTa:
    kind: count
    formula: reproduction_number(I_HTa, phi2=0, phi3=0)
    label: Part from the treated, CD4 above 500
  R_I_HLT:
    kind: count
    formula: reproduction_number(I_HLT, phi2=0, phi3=0)
    label: Part from the treated with lymphoma
  hiv_free_S: {kind: count, formula: disease_free(S), label: Susceptible in the HIV-free state}
  hiv_free_L: {kind: count, formula: disease_free(L), label: With lymphoma in the HIV-free state}
  hiv_free_H_L: {kind: count, formula: disease_free(H_L), label: In hospital in the HIV-free state}

parameters:
  recruitment:
    value: 700000
    label: People who join the susceptible
    unit: a year
    <<: &illustration {source: "For illustration; the thesis prints no value", evidence: assumed}
  mu: {value: 0.02, label: Death rate from other causes, unit: a year, <<: *illustration}
  beta:
    value: 0.4
    distribution: gamma(mean=value, sd=0.1 * value)
    label: Effective contact rate
    unit: a year
    <<: *illustration
  beta1: {value: beta, label: Contact rate of the susceptible, unit: a year, <<: *illustration}
  beta2: {value: beta, label: Contact rate of those with lymphoma alone, unit: a year, <<: *illustration}
  eta1: {value: 0.9, label: Relative infectiousness with untreated HIV and lymphoma, <<: *illustration}
  eta2:
    value: 0.3
    distribution: beta(30, 70)
    label: Relative infectiousness on late treatment
    <<: *illustration
  eta3:
    value: 0.08
    distribution: beta(8, 92)
    label: Relative infectiousness on early treatment
    <<: *illustration
  alpha1: {value: 0.00005, label: Lymphoma rate without HIV, unit: a year, <<: *illustration}
  alpha2:
    value: 0.004
    distribution: gamma(mean=value, sd=0.2 * value)
    label: Lymphoma rate with untreated HIV
    unit: a year
    <<: *illustration
  gamma1:
    value: 0.1
    range: [0.05, 0.15]
    label: Rate of starting treatment above CD4 500
    unit: a year
    <<: *illustration
  gamma1_early:
    value: 0.65
    distribution: gamma(mean=value, sd=0.15 * value)
    label: Rate of starting above CD4 500, with early start
    unit: a year
    <<: *illustration
  gamma2:
    value: 0.3
    distribution: gamma(mean=value, sd=0.15 * value)
    label: Rate of starting treatment below CD4 500
    unit: a year
    <<: *illustration
  gamma3: {value: 0.5, label: Rate of starting treatment with lymphoma, unit: a year, <<: *illustration}
  xi: {value: 0.1, label: Rate at which CD4 recovers to above 500, unit: a year, <<: *illustration}
  sigma1:
    value: 0.002
    distribution: gamma(mean=value, sd=0.2 * value)
    label: Lymphoma rate on late treatment
    unit: a year
    <<: *illustration
  sigma2:
    value: 0.0008
    distribution: gamma(mean=value, sd=0.2 * value)
    label: Lymphoma rate on early treatment
    unit: a year
    <<: *illustration
  rho1: {value: 0.6, label: "Admission rate, lymphoma alone", unit: a year, <<: *illustration}
  rho2: {value: 0.4, label: "Admission rate, lymphoma and untreated HIV", unit: a year, <<: *illustration}
  rho3: {value: 0.6, label: "Admission rate, lymphoma and treated HIV", unit: a year, <<: *illustration}
  phi1: {value: 0.6, label: "Remission rate, lymphoma alone", unit: a year, <<: *illustration}
  phi2: {value: 0.3, label: "Remission rate, untreated HIV", unit: a year, <<: *illustration}
  phi3: {value: 0.5, label: "Remission rate, treated HIV", unit: a year, <<: *illustration}
  delta1: {value: 0.2, label: "Extra death rate, lymphoma alone", unit: a year, <<: *illustration}
  delta2: {value: 0.08, label: "Extra death rate, untreated HIV", unit: a year, <<: *illustration}
  delta3: {value: 0.6, label: "Extra death rate, lymphoma and untreated HIV", unit: a year, <<: *illustration}
  delta4: {value: 0.03, label: "Extra death rate, late treatment", unit: a year, <<: *illustration}
  delta5: {value: 0.01, label: "Extra death rate, early treatment", unit: a year, <<: *illustration}
  delta6: {value: 0.3, label: "Extra death rate, lymphoma and treated HIV", unit: a year, <<: *illustration}
  delta7: {value: 0.1, label: "Extra death rate, in hospital without HIV", unit: a year, <<: *illustration}
  delta8: {value: 0.4, label: "Extra death rate, in hospital with untreated HIV", unit: a year, <<: *illustration}
  delta9: {value: 0.2, label: "Extra death rate, in hospital with treated HIV", unit: a year, <<: *illustration}
  c_hiv_screening:
    value: 22
    label: Cost of HIV screening
    unit: USD a year
    <<: &costs {source: "Kyomugisha 2017, Table 3.5", evidence: reported}
  c_lymphoma_screening: {value: 105, label: Cost of lymphoma screening, unit: USD a year, <<: *costs}
  c_visit: {value: 32, label: Cost of a visit to a doctor, unit: USD, <<: *costs}
  c_treatment:
    value: 113
    distribution: gamma(mean=value, sd=0.15 * value)
    label: Cost of antiretroviral treatment
    unit: USD a year
    <<: *costs
  c_lymphoma:
    value: 6000
    distribution: gamma(mean=value, sd=0.15 * value)
    label: Cost of lymphoma therapy
    unit: USD a year
    <<: *costs
  c_follow_up: {value: 69, label: Cost of follow-up, unit: USD a year, <<: *costs}
  discount_rate: {value: 5%, label: Discount rate, <<: *costs}
  c_biopsy: {value: 105, label: Cost of a biopsy, unit: USD, <<: *costs}
  c_care_late:
    value: 14000
    distribution: gamma(mean=value, sd=0.15 * value)
    label: Cost of HIV care, CD4 below 500
    unit: USD a year
    <<: *costs
  c_care_early:
    value: c_care_late * 14600 / 14000
    label: Cost of HIV care, CD4 above 500
    unit: USD a year
    <<: *costs
  u_untreated:
    value: 0.726
    distribution: beta(mean=value, sd=0.05)
    label: Utility with untreated HIV
    <<: &weights {source: "Kyomugisha 2017, disability weights in section 1.4.1", evidence: derived}
  u_treated:
    value: 0.922
    distribution: beta(mean=value, sd=0.03)
    label: Utility with treated HIV
    <<: *weights
  u_lymphoma_untreated:
    value: 0.549
    distribution: beta(mean=value, sd=0.05)
    label: Utility factor for lymphoma, HIV untreated
    <<: *weights
  u_lymphoma_treated:
    value: 0.712
    distribution: beta(mean=value, sd=0.05)
    label: Utility factor for lymphoma, HIV treated
    <<: *weights

strategies:
  Late start:
    description: Most people start treatment only once their CD4 count is below 500.
  Early start:
    description: Many more start while it is above 500.
    set: {gamma1: gamma1_early}

scenarios:
  Care at a tenth:
    description: The printed costs of care are read as covering ten years.
    set: {c_care_late: c_care_late / 10}

models:
  transmission:
    type: ode
    horizon: 10 years
    start:
      S: 28.7e6        # susceptible
      L: 3000          # lymphoma without HIV
      I_H: 4.3e6       # untreated HIV
      I_HL: 8000       # untreated HIV and lymphoma
      I_HTc: 1.6e6     # on treatment, CD4 below 500
      I_HTa: 0.4e6     # on treatment, CD4 above 500
      I_HLT: 4000      # treated HIV and lymphoma
      H_HLT: 2000      # in hospital for lymphoma: with treated HIV,
      H_HL: 1000       # with untreated HIV,
      H_L: 2000        # and without HIV
    define:
      N: S + L + I_H + I_HL + I_HTc + I_HTa + I_HLT + H_HLT + H_HL + H_L
      infectious_share: (I_H + eta1 * I_HL + eta2 * (I_HTc + I_HLT) + eta3 * I_HTa) / N
      at_risk: S + I_H + I_HTa + I_HTc
      new_lymphomas: alpha1 * S + alpha2 * I_H + sigma1 * I_HTc + sigma2 * I_HTa
      in_hospital: H_HLT + H_HL + H_L
      with_lymphoma: L + I_HL + I_HLT + in_hospital
      dying_of_lymphoma: delta1 * L + delta3 * I_HL + delta6 * I_HLT + delta7 * H_L + delta8 * H_HL + delta9 * H_HLT
    flows:
      - {to: S, rate: recruitment}
      - {from: S, to: I_H, rate: beta1 * infectious_share * S, infection: true, add: {infections: 1}}
      - {from: L, to: I_HL, rate: beta2 * infectious_share * L, infection: true, add: {infections: 1}}
      - {from: S, to: L, rate: alpha1 * S, add: {lymphomas: 1}}
      - {from: I_H, to: I_HL, rate: alpha2 * I_H, add: {hiv_lymphomas: 1, lymphomas: 1}}
      - {from: I_HTc, to: I_HLT, rate: sigma1 * I_HTc, add: {hiv_lymphomas: 1, lymphomas: 1}}
      - {from: I_HTa, to: I_HLT, rate: sigma2 * I_HTa, add: {hiv_lymphomas: 1, lymphomas: 1}}
      - {from: I_H, to: I_HTa, rate: gamma1 * I_H}
      - {from: I_H, to: I_HTc, rate: gamma2 * I_H}
      - {from: I_HL, to: I_HLT, rate: gamma3 * I_HL, add: {cost_lymphoma: c_visit + c_biopsy}}
      - {from: I_HTc, to: I_HTa, rate: xi * I_HTc}
      - {from: L, to: H_L, rate: rho1 * L}
      - {from: I_HL, to: H_HL, rate: rho2 * I_HL}
      - {from: I_HLT, to: H_HLT, rate: rho3 * I_HLT}
      - {from: H_L, to: L, rate: phi1 * H_L}
      - {from: H_HL, to: I_HLT, rate: phi2 * H_HL}
      - {from: H_HLT, to: I_HLT, rate: phi3 * H_HLT}
      - {from: S, rate: mu * S}
      - {from: L, rate: (mu + delta1) * L}
      - {from: I_H, rate: (mu + delta2) * I_H}
      - {from: I_HL, rate: (mu + delta3) * I_HL}
      - {from: I_HTc, rate: (mu + delta4) * I_HTc}
      - {from: I_HTa, rate: (mu + delta5) * I_HTa}
      - {from: I_HLT, rate: (mu + delta6) * I_HLT}
      - {from: H_L, rate: (mu + delta7) * H_L}
      - {from: H_HL, rate: (mu + delta8) * H_HL}
      - {from: H_HLT, rate: (mu + delta9) * H_HLT}
    per_year:
      cost_screening: c_hiv_screening * (S + L) + c_lymphoma_screening * (I_H + I_HTa + I_HTc)
      cost_hiv: c_care_early * I_HTa + c_care_late * I_HTc + c_treatment * (I_HTa + I_HTc + I_HLT)
      cost_lymphoma: c_lymphoma * in_hospital + c_follow_up * (I_HLT + L)
      qalys: >-
        S + u_untreated * (I_H + u_lymphoma_untreated * (I_HL + H_HL)) + u_lymphoma_treated * (L + H_L)
        + u_treated * (I_HTa + I_HTc + u_lymphoma_treated * (I_HLT + H_HLT))
      years_at_risk: at_risk
    series:
      hiv_prevalence: {formula: 100 * (N - S - L - H_L) / N, label: HIV prevalence, unit: "%"}
      lymphoma_incidence:
        formula: 100000 * new_lymphomas / at_risk
        label: Lymphoma incidence
        unit: per 100,000 person-years
      printed_index:
        formula: (alpha1 + alpha2 + sigma1 + sigma2) * exp(-gamma1 * I_H / N) / (at_risk / N)
        label: The thesis's index 3.5.1
      lymphoma_mortality:
        formula: dying_of_lymphoma / with_lymphoma
        label: Mortality of people with lymphoma
        unit: a year

sensitivity:
  tornadoes:
    - {strategy: Early start, versus: Late start}
    - {measure: R_effective, strategy: Early start}
  one_way:
    - title: The reproduction number and its parts, by contact rate
      parameter: beta
      range: [0, 1]
      strategy: Late start
      measure: [R_untreated, R_thesis, R_I_H, R_I_HL, R_I_HTc, R_I_HTa, R_I_HLT]
    - {title: Lymphoma incidence, parameter: gamma1, range: [0, 1], strategy: Late start, measure: incidence}
    - {title: The thesis's index 3.5.1, parameter: gamma1, range: [0, 1], strategy: Late start, measure: index}
    - {title: Lymphoma mortality, parameter: gamma1, range: [0, 1], strategy: Late start, measure: mortality}

analysis:
  cost: cost
  effect: qalys
  thresholds: {Implied by the thesis: 20000}
  draws: 2000
  seed: 1
