# A decision tree with a subtree that four branches share, Dirichlet groups, and DALYs.
# Try:  thamani run ghana-burkitt --set p_abandon_insured=0.65
format: 1
title: Insuring the treatment of children with Burkitt lymphoma in Ghana
study: >-
  Pritchard DS, 2021. Pediatric Burkitt's Lymphoma in Ghana: A Decision-Analytic Model and Preliminary
  Cost-Effectiveness Analysis. Master's thesis, University of Oslo.
description: >-
  Burkitt lymphoma is curable, but two in three children in Ghana abandon treatment, mostly because their families
  cannot pay. Should the National Health Insurance Scheme (NHIS) pay for it?
notes:
  - >-
    This model follows the method that the thesis states, which gives USD 315 per DALY averted. The thesis prints 301.
    The scenario "As printed" recovers that with two departures from the method. They are an inference, as the
    thesis's spreadsheet is not public.
  - The thesis derives an abandonment of 22.5% under insurance, but its tables and results use 25.5%, as the base case here does.
  - Every child who abandons treatment is taken to die. Those alive after one year have a normal life expectancy.
  - Survival comes from studies in other African countries, and the effect of insurance from one study in Kenya.
  - What families pay is not counted, so their savings under insurance are left out.
currency: USD

outcomes:
  cost: {kind: cost, sum: [fixed_cost, treatment_cost], label: Cost}
  fixed_cost: {kind: cost, discount: r_cost, label: Staff and utilities}
  treatment_cost: {kind: cost, discount: r_cost, label: Treatment}
  dalys: {kind: burden, sum: [yll, yld]}
  yll: {kind: burden, discount: r_health}
  yld: {kind: burden, discount: r_health}
  # The share of children at each kind of end.
  event_free: {kind: count, label: Event-free}
  with_events: {kind: count, label: Alive with events}
  deaths: {kind: burden}

# Sources are named as the thesis cites them. "&name" gives a name to some keys, and "<<: *name" repeats them.
parameters:
  children:
    value: 70
    label: Children treated
    unit: a year
    source: Offor 2018; Paintsil 2015
    evidence: reported
  gdp_per_person:
    value: 2202
    label: GDP per person
    unit: USD
    source: World Bank 2019
    evidence: reported
  r_cost:
    value: 3%
    label: Discount rate for costs
    <<: &who {range: 15%, source: Tan-Torres Edejer 2003, evidence: reported}
  r_health:
    value: 3%
    label: Discount rate for health
    <<: *who

  # Stage at diagnosis. The values follow from the counts under "joint".
  p_stage_1:
    label: Diagnosed at stage I
    <<: &offor {range: 15%, source: Offor 2018, evidence: reported}
  p_stage_2: {label: Diagnosed at stage II, <<: *offor}
  p_stage_3: {label: Diagnosed at stage III, <<: *offor}
  p_stage_4: {label: Diagnosed at stage IV, <<: *offor}

  # Abandonment. With no "value", the base case is the distribution's mean: 118 of 173 children.
  p_abandon:
    distribution: beta(118, 55)
    label: Abandons treatment, current practice
    <<: *offor
  p_abandon_insured:
    distribution: beta(4.34, 12.66)
    range: 15%
    label: Abandons treatment, insured
    source: Pritchard 2021, Table E.2, from Offor 2018 and Martijn 2017
    evidence: reported

  # Where those who complete treatment are after one year. The counts are under "joint".
  p_event_free_1:
    label: Event-free, stage I, current practice
    <<: &traore {range: 15%, source: Traoré 2011, evidence: reported}
  p_events_1: {label: "Alive with events, stage I, current practice", <<: *traore}
  p_die_1: {label: "Dead, stage I, current practice", <<: *traore}
  p_event_free_2: {label: "Event-free, stage II, current practice", <<: *traore}
  p_events_2: {label: "Alive with events, stage II, current practice", <<: *traore}
  p_die_2: {label: "Dead, stage II, current practice", <<: *traore}
  p_event_free_3:
    label: Event-free, stage III, current practice
    <<: &molyneux {range: 15%, source: Molyneux 2017, evidence: reported}
  p_events_3: {label: "Alive with events, stage III, current practice", <<: *molyneux}
  p_die_3: {label: "Dead, stage III, current practice", <<: *molyneux}
  p_event_free_4: {label: "Event-free, stage IV, current practice", <<: *molyneux}
  p_events_4: {label: "Alive with events, stage IV, current practice", <<: *molyneux}
  p_die_4: {label: "Dead, stage IV, current practice", <<: *molyneux}
  p_event_free_1_insured: {label: "Event-free, stage I, insured", <<: *molyneux}
  p_events_1_insured: {label: "Alive with events, stage I, insured", <<: *molyneux}
  p_die_1_insured: {label: "Dead, stage I, insured", <<: *molyneux}
  p_event_free_2_insured: {label: "Event-free, stage II, insured", <<: *molyneux}
  p_events_2_insured: {label: "Alive with events, stage II, insured", <<: *molyneux}
  p_die_2_insured: {label: "Dead, stage II, insured", <<: *molyneux}
  p_event_free_3_insured: {label: "Event-free, stage III, insured", <<: *molyneux}
  p_events_3_insured: {label: "Alive with events, stage III, insured", <<: *molyneux}
  p_die_3_insured: {label: "Dead, stage III, insured", <<: *molyneux}
  p_event_free_4_insured: {label: "Event-free, stage IV, insured", <<: *molyneux}
  p_events_4_insured: {label: "Alive with events, stage IV, insured", <<: *molyneux}
  p_die_4_insured: {label: "Dead, stage IV, insured", <<: *molyneux}

  # Health
  years_lost:
    value: 56.17
    range: 15%
    label: Years of life lost by a death
    unit: years
    source: Pritchard 2021, Table A.1
    evidence: reported
    note: Life expectancy of 64.1 years, less the age of 6.9 and the year of treatment.
  dw_early:
    value: 0.288
    distribution: normal(value, 0.066, min=0, max=1)
    label: Disability weight, stages I and II
    <<: &salomon {range: 15%, source: Salomon 2015, evidence: reported}
  dw_late:
    value: 0.451
    distribution: normal(value, 0.088, min=0, max=1)
    label: Disability weight, stages III and IV
    <<: *salomon

  # The two hospitals' staff and utilities. The same amount under both strategies, but drawn separately.
  c_fixed:
    value: 689853.45
    label: Fixed cost, current practice
    source: Pritchard 2021, Table C.1, from Renner 2018
    unit: USD a year
    evidence: reported
    <<: &within_15 {range: 15%, distribution: "uniform(0.85 * value, 1.15 * value)"}
  c_fixed_insured:
    value: 689853.45
    label: Fixed cost, insured
    source: Pritchard 2021, Table C.1, from Renner 2018
    unit: USD a year
    evidence: reported
    <<: *within_15

  # The ingredients of a course. Drugs are bought in whole vials or tablets: ceil(mg needed / mg in one) * price.
  c_drugs:
    value: ceil(3960 / 500) * 2.94 + ceil(6 / 1) * 2.94 + ceil(300 / 5) * 0.02 + ceil(50 / 25) * 2.94
    label: Cyclophosphamide, vincristine, prednisolone and methotrexate
    <<: &pharmacy
      unit: USD
      source: Pritchard 2021, Table D.1, from Boateng 2020
      evidence: derived
      note: The sizes of vials are inferred from the numbers of them in the table.
  c_doxorubicin:
    value: ceil(120 / 50) * 13.73
    label: Doxorubicin, stages III and IV
    <<: *pharmacy
  c_laboratory:
    value: 267.73
    label: Pathology and laboratory
    <<: &renner {unit: USD, source: "Pritchard 2021, Table D.2, from Renner 2018", evidence: reported}
  c_radiation: {value: 88.99, label: Radiation, <<: *renner}
  c_imaging: {value: 186.08, label: Imaging, <<: *renner}
  c_blood: {value: 15.83, label: Blood, <<: *renner}
  c_hotel: {value: 2221.39, label: Bed and board in hospital, <<: *renner}
  c_course:
    value: c_drugs + c_laboratory + c_radiation + c_imaging + c_blood + c_hotel
    label: A course without doxorubicin
    <<: &summed {unit: USD, source: "Pritchard 2021, Table D.2", evidence: derived}

  # What the insurer pays for a child. Each stage has its own draw.
  c_complete_1: {value: c_course, label: "Completed course, stage I", <<: [*summed, *within_15]}
  c_complete_2: {value: c_course, label: "Completed course, stage II", <<: [*summed, *within_15]}
  c_complete_3: {value: c_course + c_doxorubicin, label: "Completed course, stage III", <<: [*summed, *within_15]}
  c_complete_4: {value: c_course + c_doxorubicin, label: "Completed course, stage IV", <<: [*summed, *within_15]}
  c_abandon_1:
    value: 1718.57
    label: Abandoned course, stage I
    note: A course with half the bed and board. For stages I and II the thesis's figure is USD 1 above that.
    <<: [&listed {unit: USD, source: "Pritchard 2021, Table E.5", evidence: reported}, *within_15]
  c_abandon_2: {value: 1718.57, label: "Abandoned course, stage II", <<: [*listed, *within_15]}
  c_abandon_3: {value: 1758.76, label: "Abandoned course, stage III", <<: [*listed, *within_15]}
  c_abandon_4: {value: 1758.76, label: "Abandoned course, stage IV", <<: [*listed, *within_15]}

  # Switches
  insured:
    value: 0
    label: The insurer pays for treatment (1) or the family does (0)
    source: Set by each strategy
    evidence: derived
  extra_years_disabled:
    value: 0
    label: Further years of disability charged to every insured child
    source: Set by the scenario "As printed"
    evidence: assumed

# Shares that add up to 1 are drawn together, from the numbers of children seen.
joint:
  Stage:
    parameters: [p_stage_1, p_stage_2, p_stage_3, p_stage_4]
    distribution: dirichlet(10, 10, 77, 76)
  Stage I, current practice:
    parameters: [p_event_free_1, p_events_1, p_die_1]
    distribution: dirichlet(8, 5, 6)
  Stage II, current practice:
    parameters: [p_event_free_2, p_events_2, p_die_2]
    distribution: dirichlet(11, 5, 7)
  Stage III, current practice:
    parameters: [p_event_free_3, p_events_3, p_die_3]
    distribution: dirichlet(14, 1, 6)
  Stage IV, current practice:
    parameters: [p_event_free_4, p_events_4, p_die_4]
    distribution: dirichlet(14, 1, 6)
  Stage I, insured:
    parameters: [p_event_free_1_insured, p_events_1_insured, p_die_1_insured]
    distribution: dirichlet(5.5, 0.5, 2)
  Stage II, insured:
    parameters: [p_event_free_2_insured, p_events_2_insured, p_die_2_insured]
    distribution: dirichlet(5.5, 0.5, 2)
  Stage III, insured:
    parameters: [p_event_free_3_insured, p_events_3_insured, p_die_3_insured]
    distribution: dirichlet(14, 1, 6)
  Stage IV, insured:
    parameters: [p_event_free_4_insured, p_events_4_insured, p_die_4_insured]
    distribution: dirichlet(14, 1, 6)

strategies:
  Current practice:
    description: Families pay for treatment, and the state for staff and utilities.
  NHIS-funded:
    description: National insurance pays for the Malawi 2012-2014 protocol.
    set:
      insured: 1
      c_fixed: c_fixed_insured
      p_abandon: p_abandon_insured

scenarios:
  As printed:
    description: >-
      Two departures that recover the thesis's figures. A completed course costs nothing at stages I and II, and every
      insured child is charged a further year of disability.
    set: {c_complete_1: 0, c_complete_2: 0, extra_years_disabled: 1}
  Abandonment as derived:
    description: Insurance cuts abandonment for lack of money as it did in Kenya, from 44% to 5%, which leaves 22.5%.
    set:
      p_abandon_insured:
        # Of 173 children, 89 left for lack of money and 29 for other reasons.
        value: (round(89 * 5 / 44) + 29) / 173
        distribution: beta(17 * value, 17 * (1 - value))
        range: 15%
        source: Pritchard 2021, Appendix B
        evidence: derived
  Undiscounted:
    description: Neither costs nor health are discounted.
    discount: 0

models:
  diagnosis:
    type: tree
    at: 1  # the thesis counts everything at the end of the first year
    add: {fixed_cost: c_fixed / children}
    branches:
      # Each stage names its own inputs, and then goes on in the same subtree.
      Stage I:
        probability: p_stage_1
        define:
          weight: dw_early
          c_abandon: c_abandon_1
          c_complete: c_complete_1
          p_event_free: if(insured, p_event_free_1_insured, p_event_free_1)
          p_events: if(insured, p_events_1_insured, p_events_1)
          p_die: if(insured, p_die_1_insured, p_die_1)
        then: treatment
      Stage II:
        probability: p_stage_2
        define:
          weight: dw_early
          c_abandon: c_abandon_2
          c_complete: c_complete_2
          p_event_free: if(insured, p_event_free_2_insured, p_event_free_2)
          p_events: if(insured, p_events_2_insured, p_events_2)
          p_die: if(insured, p_die_2_insured, p_die_2)
        then: treatment
      Stage III:
        probability: p_stage_3
        define:
          weight: dw_late
          c_abandon: c_abandon_3
          c_complete: c_complete_3
          p_event_free: if(insured, p_event_free_3_insured, p_event_free_3)
          p_events: if(insured, p_events_3_insured, p_events_3)
          p_die: if(insured, p_die_3_insured, p_die_3)
        then: treatment
      Stage IV:
        probability: p_stage_4
        define:
          weight: dw_late
          c_abandon: c_abandon_4
          c_complete: c_complete_4
          p_event_free: if(insured, p_event_free_4_insured, p_event_free_4)
          p_events: if(insured, p_events_4_insured, p_events_4)
          p_die: if(insured, p_die_4_insured, p_die_4)
        then: treatment

  treatment:
    type: tree
    define:
      # yll() discounts each lost year to the time of death, and the tree discounts that to the start.
      life_lost: yll(years_lost, r_health)
    add: {yld: insured * extra_years_disabled * weight}
    branches:
      Abandons:
        probability: p_abandon
        add: {treatment_cost: insured * c_abandon, yll: life_lost, deaths: 1}
      Completes:
        probability: rest
        add: {treatment_cost: insured * c_complete}
        branches:
          Event-free:
            probability: p_event_free
            add: {yld: weight, event_free: 1}  # one year at the stage's weight
          Alive with events:
            probability: p_events
            add: {yld: weight, with_events: 1}
          Dies:
            probability: p_die
            add: {yll: life_lost, deaths: 1}

analysis:
  cost: cost
  effect: dalys
  effects: [dalys, deaths]
  per: child
  perspectives: {Payer: cost}
  thresholds:
    GDP per person: gdp_per_person
    Three times GDP: 3 * gdp_per_person
  pairs: [[NHIS-funded, Current practice]]
  draws: 10000
  seed: 1

# The thesis's Figures 5.1 to 5.5.
sensitivity:
  tornadoes:
    - {measure: net_benefit}
    - {measure: icer}
  one_way:
    - {parameter: r_health, range: [0, 6%], measure: icer}
    - {parameter: p_abandon_insured, range: [0, 0.65], measure: icer}
    - {parameter: c_fixed, range: [0, 800000], measure: icer}
    - {parameter: c_fixed_insured, range: [600000, 1000000], measure: icer}
  two_way:
    - first: {parameter: p_abandon_insured, range: [0, 0.8]}
      second: {parameter: c_fixed_insured, range: [600000, 2000000]}
  searches: [p_abandon_insured]

# What the thesis printed. Without a tolerance, ours must round to the same digits.
printed:
  - strategy: Current practice
    source: Section 5.1, Table A.1
    values:
      cost: 9568
      dalys: 20.38
      children * event_free: {value: 14.28, label: Children event-free}
      children * with_events: {value: 1.56, label: Children alive with events}
      children * deaths: {value: 54.17, label: Children dead}
      children * yll: {value: 1419.7458, label: YLL of all 70 children}
  - strategy: Current practice
    scenario: Undiscounted
    source: Tables 5.1, A.1
    values:
      cost: 9855
      dalys: 43.56
      children * yll: {value: 3042.5438, label: YLL of all 70 children}
  - strategy: NHIS-funded
    source: Section 5.1
    tolerance: 0.01  # the thesis rounds abandonment to 0.2554
    values:
      children * event_free: {value: 34.87, label: Children event-free}
      children * with_events: {value: 2.57, label: Children alive with events}
      children * deaths: {value: 32.55, label: Children dead}
  - strategy: NHIS-funded
    source: Table 5.1
    values: {cost: 11836, dalys: 12.84}
    reason: &departures >-
      The thesis seems to leave out the cost of a completed course at stages I and II, and to charge every insured
      child a further year of disability. The scenario "As printed" copies both.
  - {strategy: NHIS-funded, versus: Current practice, source: Table 5.1, values: {icer: 301}, reason: *departures}

  # The same figures, and the one-way analyses, once the two departures are copied.
  - {strategy: NHIS-funded, scenario: As printed, source: Table 5.1, tolerance: 0.1%, values: {cost: 11836, dalys: 12.84}}
  - &copied {strategy: NHIS-funded, versus: Current practice, scenario: As printed, source: Table 5.1, tolerance: 0.5%,
             values: {icer: 301}}
  - {<<: *copied, set: {r_cost: 0, r_health: 0}, values: {icer: 139}}
  - {<<: *copied, source: Figure 5.2, set: {r_health: 0}, values: {icer: 135}}
  - {<<: *copied, source: Figure 5.2, set: {r_health: 6%}, values: {icer: 551}}
  - {<<: *copied, source: Figure 5.3, set: {p_abandon_insured: 0}, values: {icer: 201}}
  - {<<: *copied, source: Figure 5.3, set: {p_abandon_insured: 0.5}, values: {icer: 693}}
  - <<: *copied
    source: Figure 5.3
    set: {p_abandon_insured: 0.65}
    values: {icer: 8373}
    reason: Only 0.2 DALYs are averted here, so a difference of 0.003 DALYs moves the ratio by over 1%.
  - {<<: *copied, source: Figure 5.4, set: {c_fixed: 0}, values: {icer: 1570}}

  # Sampling. "draws" is the thesis's own number, so that its Monte Carlo error is allowed for too.
  - strategy: Current practice
    source: Section 5.2.2
    draws: 10000
    values:
      mean(cost): 9551
      sd(cost): 832
      mean(dalys): 20.37
      sd(dalys):
        value: 0.65
        reason: >-
          The distributions that the thesis lists give 0.82. Why its own draws vary less cannot be told without its
          spreadsheet.
  - strategy: NHIS-funded
    source: Section 5.2.2
    draws: 10000
    values: {sd(cost): 845, sd(dalys): 2.27, probability_best: 99.65%}
  - {strategy: NHIS-funded, source: Abstract, draws: 10000, values: {probability_best: 99.85%}}

# For the CHEERS checklist. What the thesis does not say is left out, and shows there as missing.
reporting:
  population: About 70 children a year with Burkitt lymphoma, aged 6.9 years on average; 88% are at stage III or IV.
  setting: Ghana's two childhood cancer units, at Korle Bu and Komfo Anokye teaching hospitals.
  perspective: Public payers only, as the question is what the insurance scheme should cover.
  horizon: Treatment and survival are followed for one year. A death loses the rest of a lifetime.
  discounting: The rate that WHO-CHOICE recommends.
  measurement: One-year survival by stage, from Molyneux 2017 and Traoré 2011; abandonment from hospital records (Offor 2018).
  valuation: Global Burden of Disease weights for cancer under treatment and for metastatic cancer (Salomon 2015).
  costing: A share of one cancer unit's yearly costs (Renner 2018), and drugs at Ghanaian prices (Boateng 2020).
