# Three strategies that start in two different trees, several effects, and a budget.
# Try:  thamani run malawi-lymphoma --set c_rituximab=2500
format: 1
title: CHOP or R-CHOP for diffuse large B-cell lymphoma in Malawi
study: >-
  Painschab MS and others, 2021. Comparison of best supportive care, CHOP, or R-CHOP for treatment of diffuse large
  B-cell lymphoma in Malawi: a cost-effectiveness analysis. Lancet Global Health 9: e1305-13.
description: >-
  Diffuse large B-cell lymphoma kills within months if it is not treated. Four generic drugs (CHOP) cure many patients,
  and adding rituximab (R-CHOP) cures more at three times the cost. Which should Malawi provide?
notes:
  - >-
    DALYs are 29 undiscounted years less the healthy years lived, which are discounted for the cured. So the totals mix
    discounted and undiscounted years, as the paper's do. The differences between strategies are sound.
  - >-
    The paper does not say who pays for what, or how its years are added up. The choices here, marked as derived,
    recover its Table 2 within 1%. Costs are not discounted.
  - >-
    The paper's appendix of distributions was not available. Probabilities of response and cure are drawn from its
    patient counts, and other inputs with their ranges taken as 95% intervals.
  - CHOP and R-CHOP were studied in separate groups of 74 and 37 patients at one hospital, not in a randomised trial.
currency: USD
price_year: 2017

outcomes:
  cost: {kind: cost}
  dalys: {kind: burden}  # discounted by the annuity in the tree, not here
  deaths: {kind: burden}
  years_lost: {kind: burden, label: Years of life lost, unit: year of life lost}

# "&name" gives a name to some keys, and "<<: *name" repeats them. In a distribution, "value" is the parameter's own.
parameters:
  # Response and cure
  p_fail:
    value: 0.27
    range: [0.20, 0.34]
    distribution: beta(20, 54)
    label: Refractory or dies of treatment, CHOP
    <<: &counts {source: "Painschab 2021, Table 1 and Methods", evidence: reported}
  p_fail_rchop:
    value: 0.22
    range: [0.10, 0.38]
    distribution: beta(8, 29)
    label: Refractory or dies of treatment, R-CHOP
    <<: *counts
  share_toxic:
    value: 0.12 / 0.27
    distribution: beta(9, 11)
    label: Treatment deaths among failures, CHOP
    <<: *counts
  share_toxic_rchop:
    value: 0.11 / 0.22
    distribution: beta(4, 4)
    label: Treatment deaths among failures, R-CHOP
    <<: *counts
  p_cure:
    value: 0.52
    range: [0.39, 0.68]
    distribution: beta(28, 26)
    label: Cured after remission, CHOP
    <<: *counts
  p_cure_rchop:
    value: 0.68
    range: [0.49, 0.83]
    distribution: beta(29 * value, 29 * (1 - value))
    label: Cured after remission, R-CHOP
    <<: *counts

  # Complications
  p_fever:
    value: 0.20
    range: [0.17, 0.34]
    distribution: beta(mean=value, ci_low=0.17, ci_high=0.34)
    label: Neutropenic fever, CHOP
    <<: &table1 {source: "Painschab 2021, Table 1", evidence: reported}
  p_fever_rchop:
    value: 0.34
    range: [0.20, 0.52]
    distribution: beta(mean=value, ci_low=0.20, ci_high=0.52)
    label: Neutropenic fever, R-CHOP
    <<: *table1
  p_transfusion:
    value: 0.11
    range: [0.10, 0.18]
    distribution: beta(mean=value, ci_low=0.10, ci_high=0.18)
    label: Transfusion, CHOP
    <<: *table1
  p_transfusion_rchop:
    value: 0.11
    range: [0.03, 0.25]
    distribution: beta(mean=value, ci_low=0.03, ci_high=0.25)
    label: Transfusion, R-CHOP
    <<: *table1
  p_admission:
    value: 0.19
    range: [0.07, 0.24]
    distribution: beta(mean=value, ci_low=0.07, ci_high=0.24)
    label: Other admission, CHOP
    <<: *table1
  p_admission_rchop:
    value: 0.32
    range: [0.18, 0.50]
    distribution: beta(mean=value, ci_low=0.18, ci_high=0.50)
    label: Other admission, R-CHOP
    <<: *table1

  # Time
  years_treated:
    value: 0.35
    range: [0.25, 0.50]
    distribution: normal(mean=value, ci_low=0.25, ci_high=0.50, min=0)
    label: Time in chemotherapy
    <<: &years {unit: years, <<: *table1}
  years_to_relapse:
    value: 0.30
    range: [0.20, 0.40]
    distribution: normal(mean=value, ci_low=0.20, ci_high=0.40, min=0)
    label: Time to relapse
    <<: *years
  years_terminal:
    value: 0.25
    range: [0.05, 0.50]
    distribution: normal(mean=value, ci_low=0.05, ci_high=0.50, min=0)
    label: Time in the terminal phase
    <<: *years
  years_expected:
    value: 29
    range: [20, 30]
    distribution: normal(mean=value, ci_low=20, ci_high=30, min=0)
    label: Life expectancy if cured
    <<: *years
  r_health:
    value: 3%
    range: [0, 6%]
    label: Discount rate for health
    source: Painschab 2021, Methods
    evidence: reported

  # Disability weights
  dw_treatment:
    value: 0.29
    range: [0.19, 0.40]
    distribution: normal(mean=value, ci_low=0.19, ci_high=0.40, min=0, max=1)
    label: Disability weight in treatment
    <<: *table1
  dw_remission:
    value: 0.05
    range: [0.03, 0.07]
    distribution: normal(mean=value, ci_low=0.03, ci_high=0.07, min=0, max=1)
    label: Disability weight in remission
    <<: *table1
  dw_terminal:
    value: 0.54
    range: [0.38, 0.69]
    distribution: normal(mean=value, ci_low=0.38, ci_high=0.69, min=0, max=1)
    label: Disability weight in the terminal phase
    <<: *table1

  # Costs. They come from one hospital, so the paper varies each from half to double.
  c_diagnosis:
    value: 392
    label: Cost of diagnosis
    <<: &cost
      range: [value / 2, value * 2]
      distribution: gamma(mean=value, ci_low=value / 2, ci_high=value * 2)
      unit: USD
      <<: *table1
  c_chop: {value: 1321, label: Cost of CHOP and follow-up, <<: *cost}
  c_rituximab: {value: 3690, label: Cost of rituximab, <<: *cost}
  c_fever: {value: 236, label: Cost of neutropenic fever, <<: *cost}
  c_transfusion: {value: 42, label: Cost of a transfusion, <<: *cost}
  c_admission: {value: 210, label: Cost of another admission, <<: *cost}
  c_palliation: {value: 335, label: Cost of palliative care, <<: *cost}
  c_second_line: {value: 2886, label: Cost of second-line chemotherapy, unit: USD, <<: *table1}

  # Who gets what
  course_if_failed:
    value: 0.5
    label: Share of a course given before treatment fails
    source: Chosen to recover Table 2 of Painschab 2021
    evidence: derived
  p_palliation_untreated:
    value: 0
    label: Gets palliative care without chemotherapy
    <<: &methods {source: "Painschab 2021, Methods", evidence: reported}
  p_second_line: {value: 0, label: Gets second-line chemotherapy on relapse, <<: *methods}
  rituximab: {value: 0, label: Rituximab is given (1) or not (0), source: Set by each strategy, evidence: derived}

  # Malawi
  gdp_per_person: {value: 338, label: GDP per person, unit: USD, <<: *methods}
  cases: {value: 629, label: New cases, unit: a year, <<: *methods}

strategies:
  Best supportive care:
    description: Diagnosis and relief of symptoms, without chemotherapy.
    model: no_chemotherapy
  CHOP:
    description: Six cycles of cyclophosphamide, doxorubicin, vincristine and prednisone.
  R-CHOP:
    description: CHOP with a rituximab biosimilar.
    set:
      rituximab: 1
      p_fail: p_fail_rchop
      share_toxic: share_toxic_rchop
      p_cure: p_cure_rchop
      p_fever: p_fever_rchop
      p_transfusion: p_transfusion_rchop
      p_admission: p_admission_rchop

scenarios:
  Palliative comparator:
    description: Those who get no chemotherapy get palliative care too.
    set: {p_palliation_untreated: 1}
  Second line:
    description: Everyone who relapses gets second-line chemotherapy.
    set: {p_second_line: 1}

models:
  chemotherapy:
    type: tree
    define:
      complications: p_fever * c_fever + p_transfusion * c_transfusion + p_admission * c_admission
      course: c_chop + rituximab * c_rituximab + complications
      # Healthy years: each span, less its disability.
      healthy_treated: years_treated * (1 - dw_treatment)
      healthy_terminal: years_terminal * (1 - dw_terminal)
    # Everyone starts by losing a whole life expectancy, and each branch gives back the years that are lived.
    add: {cost: c_diagnosis, years_lost: years_expected, dalys: years_expected}
    branches:
      Treatment fails:
        probability: p_fail
        add:
          cost: course_if_failed * course
          years_lost: -(course_if_failed * years_treated + years_terminal)
          dalys: -(course_if_failed * healthy_treated + healthy_terminal)
          deaths: 1
        branches:
          Treatment death: share_toxic
          Refractory:
            probability: rest
            add: {cost: c_palliation}
      Remission:
        probability: rest
        add: {cost: course, years_lost: -years_treated}
        branches:
          Cured:
            probability: p_cure
            add:
              years_lost: -years_expected
              dalys: -(1 - dw_remission) * annuity_due(r_health, years_expected)
          Relapse:
            probability: rest
            add:
              cost: c_palliation + p_second_line * c_second_line
              years_lost: -(years_to_relapse + years_terminal)
              dalys: -(healthy_treated + years_to_relapse * (1 - dw_remission) + healthy_terminal)
              deaths: 1

  no_chemotherapy:
    type: tree
    add:
      cost: c_diagnosis + p_palliation_untreated * c_palliation
      years_lost: years_expected - years_terminal
      dalys: years_expected - years_terminal * (1 - dw_terminal)
      deaths: 1

analysis:
  cost: cost
  effect: dalys
  effects: [dalys, deaths, years_lost]
  per: patient
  perspectives: {Health system: cost}
  thresholds:
    GDP per person: gdp_per_person
    Three times GDP: 3 * gdp_per_person
  pairs: [[CHOP, Best supportive care], [R-CHOP, CHOP]]
  draws: 10000
  seed: 1

sensitivity:
  # The paper's Figure 2: a tornado of the ICER for each pair.
  tornadoes:
    - {measure: net_benefit}
    - {measure: icer}
  one_way:
    - {parameter: c_rituximab, measure: icer, strategy: R-CHOP, versus: CHOP}
  searches: [c_rituximab]  # the highest price at which it is cost-effective

information:
  threshold: 3 * gdp_per_person  # where the choice between CHOP and R-CHOP is open

budget:
  cases: cases
  years: 5
  budgets:
    Government health budget: 170000000
    Government and donors: 170000000 + 350000000
  source: Painschab 2021

# What the paper printed. Without a tolerance, ours must round to the same digits.
printed:
  - strategy: Best supportive care
    source: Table 2
    values:
      cost: 392
      deaths: 1
      years_lost: 28.8
      dalys: 28.9
      cases * cost: {value: 246568, label: Cost of a year's cases}
  - strategy: CHOP
    source: Table 2
    values:
      cost: {value: 1776, tolerance: 1%}
      deaths: 0.62
      years_lost: 17.4
      dalys: 21.6
      cases * cost: {value: 1117104, tolerance: 1%, label: Cost of a year's cases}
      cases * deaths: {value: 390, label: Deaths among a year's cases}
  - strategy: R-CHOP
    source: Table 2
    values:
      cost: {value: 5100, tolerance: 1%}
      deaths: 0.47
      years_lost: 13.1
      dalys: 18.8
      cases * cost: {value: 3207900, tolerance: 1%, label: Cost of a year's cases}
      cases * deaths: {value: 296, tolerance: 1%, label: Deaths among a year's cases}
  - &chop {strategy: CHOP, versus: Best supportive care, source: Table 2, tolerance: 1%,
           values: {icer: 189, icer(deaths): 3642, icer(years_lost): 122}}
  - &rchop {strategy: R-CHOP, versus: CHOP, source: Table 2, tolerance: 1%,
            values: {icer: 1204, icer(deaths): 22160, icer(years_lost): 770}}

  - strategy: CHOP
    versus: Best supportive care
    source: Results
    values:
      cases * cost / 170000000:
        value: 0.6%
        label: Extra cost as a share of the government's budget
        reason: The paper's own extra cost, USD 871,794, is 0.5% of 170 million.
      cases * cost / 520000000: {value: 0.2%, label: Extra cost as a share of both budgets}
  - strategy: R-CHOP
    versus: CHOP
    source: Results
    values:
      cases * cost / 170000000: {value: 1.2%, label: Extra cost as a share of the government's budget}
      cases * cost / 520000000: {value: 0.4%, label: Extra cost as a share of both budgets}

  - {strategy: Best supportive care, scenario: Palliative comparator, source: Results, values: {cost: 727}}
  - <<: *chop
    scenario: Palliative comparator
    source: Results
    values:
      icer(deaths): 2766
      icer:
        value: 149
        reason: The paper's own costs and DALYs give (1,776 - 727) / (28.9 - 21.6), which is 144.
  - {strategy: CHOP, scenario: Second line, source: Results, tolerance: 1%, values: {cost: 2810}}
  - {strategy: R-CHOP, scenario: Second line, source: Results, tolerance: 1%, values: {cost: 5820}}
  - {<<: *chop, scenario: Second line, source: Results, values: {icer: 329}}
  - <<: *rchop
    scenario: Second line
    source: Results
    values: {icer: 1059}
    reason: The paper also gives 0.3 more years of life to those on second-line treatment. Here only its cost is added.

  # Sampling. "draws" is the paper's own number, so that its Monte Carlo error is allowed for too.
  - strategy: CHOP
    versus: Best supportive care
    source: Results; Figure 3
    threshold: 1014
    draws: 1000
    values: {probability_better: over 99%}
  - strategy: R-CHOP
    versus: CHOP
    source: Results; Figure 3
    threshold: 1014
    draws: 1000
    values: {probability_better: 46%, share_dominated: 5%}
    reason: The paper's distributions are in an appendix that was not available, so ours are built from its counts and ranges.

# For the CHEERS checklist. What the paper does not say is left out, and shows there as missing.
reporting:
  population: Adults with diffuse large B-cell lymphoma, aged 47 on average; about 629 new cases a year.
  setting: Kamuzu Central Hospital in Lilongwe, Malawi. No curative treatment is available after a relapse.
  perspective: With overheads and capital. Costs to patients and lost earnings are left out.
  horizon: A lifetime. Those free of disease after two years have a normal life expectancy.
  discounting: The healthy years of the cured are discounted at 3% a year within the tree.
  measurement: A prospective cohort of 74 patients on CHOP, and a single-arm trial of 37 on R-CHOP.
  valuation: Global Burden of Disease weights for non-Hodgkin lymphoma.
  costing: Microcosting at the hospital where the patients were treated.
  prices: Collected in kwacha, and brought to 2017 with Malawi's GDP deflator.
  funding: The original study was funded by the US National Institutes of Health, which had no part in it.
  conflicts: Of the original authors, two report grants from the funder and one from the Pfizer Foundation.
