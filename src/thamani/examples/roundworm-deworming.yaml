format: 1
title: Mass treatment for roundworm
study: >-
  Worksheet 4: Health economic evaluation. A university course exercise on mass treatment for Ascaris lumbricoides,
  with no author or year given.
description: >-
  A region of 100,000 people has endemic roundworm and has never treated it. Mebendazole can be given to children at
  school once or twice a year, or once a year to adults as well. The model follows the mean number of worms in children
  and in adults, and the eggs in the soil, for 20 years. Only those with 15 worms or more lose health.
notes:
  - The worksheet prints no results. The figures here agree with an independent solution of its equations.
  - >-
    Every draw starts from its own endemic equilibrium. The equations have two other steady states: no worms, and an
    unstable breakpoint below which worms are too few to find mates.
  - >-
    The worksheet gives the contact rates per day and all other rates per year. Only their ratio affects the number of
    worms, so they are used as 2 and 1, and the eggs in the soil have no natural unit.
  - >-
    R0 and k are drawn from normal distributions that match the worksheet's posterior draws (means 2.996 and 0.7002,
    standard deviations 0.050 and 0.0048, no correlation). A file of those draws can be used instead, under "joint".
  - A round of treatment cuts the mean burden at once, and leaves the aggregation k as it was.
  - >-
    Sanitation, in the scenario "With sanitation", answers the worksheet's second part. Its effect is assumed. It acts
    on the eggs that reach the soil, because a change in both contact rates would cancel out of the equations.
currency: USD

outcomes:
  cost: {kind: cost, discount: discount_rate}
  dalys: {kind: burden, discount: discount_rate}

parameters:
  R0:
    value: 3
    distribution: normal(3, 0.05)
    label: Basic reproduction number
    source: Worksheet 4, posterior draws
    evidence: calibrated
  k:
    value: 0.7
    distribution: normal(0.7, 0.005)
    label: Aggregation of worms among people
    source: Worksheet 4, posterior draws
    evidence: calibrated
  beta_children:
    value: 2
    label: Contact with eggs, children
    <<: &table {source: "Worksheet 4, Table 1", evidence: reported}
  beta_adults: {value: 1, label: "Contact with eggs, adults", <<: *table}
  share_children: {value: 0.3, label: Share of people who are children, <<: *table}
  sigma: {value: 1, label: Death rate of worms, unit: a year, <<: *table}
  mu: {value: 5, label: Death rate of eggs in the soil, unit: a year, <<: *table}
  rho: {value: 2 / 3, label: "Children's relative part in fouling the soil", <<: *table}
  z: {value: 0.93, label: Density dependence of egg laying, <<: *table}
  population:
    value: 100000
    label: People in the region
    <<: &text {source: Worksheet 4, evidence: reported}
  weight_moderate: {value: 0.01, label: "Disability weight, 15 to 29 worms", <<: *text}
  weight_high: {value: 0.15, label: "Disability weight, 30 worms or more", <<: *text}
  efficacy: {value: 0.95, label: Share of worms that a dose kills, <<: *text}
  school_coverage: {value: 0.85, label: Children reached in a round, <<: *text}
  community_coverage: {value: 0.2, label: Adults reached in a round, <<: *text}
  c_school_dose:
    distribution: gamma(4.5, 1 / 3)
    label: Cost of a dose at school
    unit: USD
    <<: *text
  adult_cost_ratio:
    distribution: gamma(45, 2 / 30)
    label: "Cost of an adult's dose, relative to one at school"
    <<: *text
  discount_rate: {value: 3%, label: Discount rate, <<: *text}
  gdp_per_person: {value: 400, label: GDP per person, unit: USD, <<: *text}
  sanitation_effect:
    value: 30%
    range: [10%, 50%]
    distribution: triangular(10%, 30%, 50%)
    label: Eggs that sanitation keeps from the soil
    source: Assumed for this example
    evidence: assumed
  c_sanitation:
    range: [14.15 / 5.8, 81.56 / 4]
    distribution: uniform(14.15 / 5.8, 81.56 / 4)
    label: Cost of community-led total sanitation
    unit: USD a person
    source: Crocker and others, 2017. Science of the Total Environment 601-602, 1075
    evidence: derived
    note: >-
      14.15 to 19.21 USD for a household of 5.8 in Ethiopia, and 30.34 to 81.56 for one of 4.0 in Ghana. The range runs
      from the lowest of these to the highest.
  sanitation_years:
    value: 5
    label: Years between sanitation campaigns
    source: Assumed for this example
    evidence: assumed
  children_treated:
    value: 0
    label: Children treated in a round
    <<: &strategy {source: Set by each strategy, evidence: derived}
  adults_treated: {value: 0, label: Adults treated in a round, <<: *strategy}
  rounds_a_year: {value: 1, label: Rounds of treatment a year, <<: *strategy}
  sanitation: {value: 0, label: Whether there is sanitation, <<: *strategy}

strategies:
  No treatment: {}
  Annual children:
    set: {children_treated: school_coverage}
  Biannual children:
    set: {children_treated: school_coverage, rounds_a_year: 2}
  Annual community:
    set: {children_treated: school_coverage, adults_treated: community_coverage}

scenarios:
  With sanitation:
    description: Adds community-led total sanitation, alone and with yearly treatment of children.
    strategies:
      Sanitation:
        set: {sanitation: 1}
      Sanitation and annual children:
        set: {sanitation: 1, children_treated: school_coverage}

models:
  worms:
    type: ode
    horizon: 20 years
    start: {M_children: 10, M_adults: 5, eggs: 5}
    equilibrium: true
    define:
      children: population * share_children
      adults: population - children
      # For each age group: eggs laid (f), and the share of them that are fertile (phi).
      crowding_children: 1 + M_children * (1 - z) / k
      crowding_adults: 1 + M_adults * (1 - z) / k
      f_children: M_children / crowding_children ^ (k + 1)
      f_adults: M_adults / crowding_adults ^ (k + 1)
      phi_children: 1 - (crowding_children / (1 + M_children * (2 - z) / k)) ^ (k + 1)
      phi_adults: 1 - (crowding_adults / (1 + M_adults * (2 - z) / k)) ^ (k + 1)
      part_children: share_children * rho
      part_adults: (1 - share_children) * (1 - rho)
      fertile_eggs: phi_children * f_children * part_children + phi_adults * f_adults * part_adults
      fouling: R0 * sigma * mu / (beta_children * part_children + beta_adults * part_adults)
      # Worms are spread among people as a negative binomial.
      with_15_or_more: >-
        children * (1 - negative_binomial_cdf(14, M_children, k)) + adults * (1 - negative_binomial_cdf(14, M_adults, k))
      with_30_or_more: >-
        children * (1 - negative_binomial_cdf(29, M_children, k)) + adults * (1 - negative_binomial_cdf(29, M_adults, k))
    equations:
      M_children: beta_children * eggs - sigma * M_children
      M_adults: beta_adults * eggs - sigma * M_adults
      eggs: (1 - sanitation * sanitation_effect) * fouling * fertile_eggs - mu * eggs
    per_year:
      dalys: weight_moderate * (with_15_or_more - with_30_or_more) + weight_high * with_30_or_more
    events:
      - label: Treating children
        first: 0
        every: 1 / rounds_a_year
        when: children_treated > 0
        add: {cost: children * children_treated * c_school_dose}
        set: {M_children: M_children * (1 - children_treated * efficacy)}
      - label: Treating adults
        first: 0
        every: 1 / rounds_a_year
        when: adults_treated > 0
        add: {cost: adults * adults_treated * c_school_dose * adult_cost_ratio}
        set: {M_adults: M_adults * (1 - adults_treated * efficacy)}
      - label: Sanitation campaign
        first: 0
        every: sanitation_years
        when: sanitation > 0
        add: {cost: population * sanitation * c_sanitation}
    series:
      burden_children: {formula: M_children, label: Mean burden in children, unit: worms a person}
      burden_adults: {formula: M_adults, label: Mean burden in adults, unit: worms a person}
      moderate_infections: {formula: with_15_or_more - with_30_or_more, label: Moderate infections, unit: people}
      high_infections: {formula: with_30_or_more, label: High infections, unit: people}

charts:
  Worms per person before treatment:
    variable: worms
    range: [0, 60]
    style: bars
    strategy: No treatment
    x_label: Worms in one person
    y_label: People
    formulas:
      Children: population * share_children * negative_binomial_pmf(worms, burden_children(0), k)
      Adults: population * (1 - share_children) * negative_binomial_pmf(worms, burden_adults(0), k)
    classes:
      Low (under 15): [0, 14]
      Moderate (15 to 29): [15, 29]
      High (30 or more): [30, 1000]
    totals: true

analysis:
  cost: cost
  effect: dalys
  thresholds: {Willingness to pay: 100, GDP per person: gdp_per_person}
  draws: 2000
  seed: 1
