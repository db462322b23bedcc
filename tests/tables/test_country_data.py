import math
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from shared_files import shared_file

from thamani.problems import InputError, Place
from thamani.tables.indicators import read_indicator
from thamani.tables.life_table import LifeTable, life_table_from_rows, read_life_table
from thamani.tables.reader import read_table

HERE = Place("model.yaml", 7)


def by_quadrature(table, age, discount):
    bands = list(zip(table.ages, [*table.ages[1:], math.inf], table.rates, strict=True))

    def alive(until):
        hazard = sum(rate * max(0, min(end, until) - max(start, age)) for start, end, rate in bands)
        return math.exp(-hazard) * (1 + discount) ** (age - until)

    edges = [age, *(start for start in table.ages if start > age), math.inf]
    return sum(quad(alive, start, end)[0] for start, end in pairwise(edges))


@settings(derandomize=True, deadline=None, max_examples=40)
@given(
    st.dictionaries(st.integers(1, 100), st.floats(0, 0.5), max_size=5),
    st.floats(0, 120),
    st.sampled_from([0, 0.03, 0.1]),
)
def test_life_expectancy_agrees_with_quadrature(bands, age, discount):
    bands = {0: 0.02, **dict(sorted(bands.items())), 105: 0.6}
    table = life_table_from_rows(list(bands), list(bands.values()), "rates", HERE)
    assert table.life_expectancy(age, discount) == pytest.approx(by_quadrature(table, age, discount), rel=1e-7)


def test_closed_forms_broadcasting_and_edges():
    constant = LifeTable((10, 20, 50), (0.04, 0.04, 0.04))
    discount = np.array([0, 0.03, -0.01])
    years = constant.life_expectancy(np.array([[10], [33.3], [200]]), discount)
    assert years == pytest.approx(np.tile(1 / (0.04 + np.log1p(discount)), (3, 1)), rel=1e-13)
    assert np.isnan(constant.life_expectancy(9.9, 0)) and np.isnan(constant.rate(9.9))
    assert constant.life_expectancy(10, [-0.5, -1, -2]).tolist() == [math.inf] * 3
    no_early_deaths = LifeTable((0, 60), (0, 0.1))
    assert no_early_deaths.life_expectancy(15, 0) == pytest.approx(55)
    assert no_early_deaths.rate([59.9, 60]).tolist() == [0, 0.1]


def test_probabilities_are_for_the_band_unless_said_to_be_yearly():
    ages, values = [0, 1, 5], [0.05, 0.2, 0.3]
    in_band = life_table_from_rows(ages, values, "probabilities", HERE)
    assert 1 - np.exp(-np.array(in_band.rates) * [1, 4, 4]) == pytest.approx(values)
    yearly = life_table_from_rows(ages, values, "yearly probabilities", HERE)
    assert 1 - np.exp(-np.array(yearly.rates)) == pytest.approx(values)


@pytest.mark.parametrize(
    ("ages", "values", "holds", "message"),
    [
        ([0, 60, 80], [0.002, 0.02, 0.1], "probabilities", "holds: yearly_probabilities"),
        ([0, 5, 5], [0.1, 0.1, 0.1], "rates", "age 5 comes after age 5"),
        ([0, 5], [-0.1, 0.1], "rates", "at age 0 is -0.1"),
        ([0, 5], [32, 0.1], "rates", "for one person"),
        ([0, 5], [1.2, 0.1], "probabilities", "at age 0 is 1.2"),
        ([0, 5], [1, 0.1], "probabilities", "nobody reaches"),
        ([0, 5], [0.1, 0], "rates", "ever die"),
        ([0, 5], [0.1, 1], "probabilities", "does not say how long"),
        ([], [], "rates", "one value for each age"),
    ],
)
def test_impossible_life_tables(ages, values, holds, message):
    with pytest.raises(InputError, match=rf"(?s)model\.yaml:7: .*{message}"):
        life_table_from_rows(ages, values, holds, HERE)


Q0, Q1 = -math.expm1(-0.03), -math.expm1(-4 * 0.004)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("age,mx\n0,0.03\n1,0.004\n5,0.05\n", {}),
        ("0,0.03\n1,0.004\n5,0.05\n", {"holds": "rates"}),
        ("Age group;Death rate\n5 and over;0,05\n<1 year;0,03\n1–4 years;0,004\n", {}),
        ('Age,"Death rate per 1,000"\n0,30\n1-4,4\n5+,50\n', {}),
        (f"x,nqx,lx,ex\n0,{Q0},1000,24\n1-4,{Q1},970,23\n5+,1,955,20\n", {}),
        ("age,qx,mx\n0,0.5,0.03\n1,0.5,0.004\n5,1,0.05\n", {}),
        ("age,Male,Female\n0,1,0.03\n1,1,0.004\n5,1,0.05\n", {"sex": "women", "holds": "rates"}),
        ("Year,Age,mx\n2019,0,1\n2020,0,0.03\n2020,1,0.004\n2020,5,0.05\n", {"column": "2020"}),
        ("Location,ISO3_code,Sex,AgeGrp,mx\nA,AAA,Total,0,1\nB,BBB,Male,0,1\n"
         "B,BBB,Total,0,0.03\nB,BBB,Total,1-4,0.004\nB,BBB,Total,5+,0.05\n", {"country": "bbb"}),
        ("Indicator,Age Group,Both sexes\nnMx - rate,<1 year,0.03\nnMx - rate,1-4 years,0.004\n"
         "nMx - rate,5+ years,0.05\nlx - left alive,<1 year,100000\n", {}),
    ],
)  # fmt: skip
def test_layouts_of_one_life_table(table, text, options):
    found = read_life_table(table(text), place=HERE, **options)
    assert found.ages == (0, 1, 5)
    assert found.rates == pytest.approx((0.03, 0.004, 0.05), rel=1e-12)


def test_a_table_of_single_years_that_ends_in_certain_death(table):
    sheet = table("age,qx\n108,0.5\n109,0.6\n110,1\n")
    assert read_life_table(sheet, place=HERE).life_expectancy(110, 0) == 0.5
    assert "last probability is 1" in sheet.notes[0]


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("age,value\n0,0.1\n", {}, "holds: rates"),
        ("age,2015,2020\n0,0.1,0.1\n", {}, "column: 2015"),
        ("age,mx\n0,0.1\n0,0.2\n", {}, "gives age 0 again"),
        ("age,mx\n0-4,0.1\n10-14,0.2\n", {}, "next band starts at 10"),
        ("age,mx\n0,0.1\n01-Apr,0.2\n", {}, "into a date"),
        ("age,mx\n0,0.1\n1,\n", {}, "cell B3 .* is empty"),
        ("age,mx\n0,0.1\n", {"sex": "male"}, 'no column "sex"'),
        ("age,mx\n0,0.1\n", {"country": "Ghana"}, "no column of countries"),
        ("sex,age,mx\nmale,0,0.1\nfemale,0,0.1\n", {}, "one of: male, female"),
        ("country,age,mx\nGhana,0,0.1\nTogo,0,0.1\n", {}, "holds 2 countries"),
        ("year,age,mx\n2019,0,0.1\n2020,0,0.1\n", {}, "holds 2 periods"),
    ],
)
def test_a_life_table_is_never_guessed(table, text, options, message):
    with pytest.raises(InputError, match=message):
        read_life_table(table(text), place=HERE, **options)


def test_the_un_file():
    sheet = read_table(shared_file("peers/data/wpp2024_mx_abridged.csv"))
    ghana = read_life_table(sheet, country="288", sex="female", column="2020-2025", place=HERE)
    assert (ghana.ages[:3], ghana.ages[-1], ghana.rates[0]) == ((0, 1, 5), 100, 0.02830497)
    assert ghana.life_expectancy(7.5, 0.03) == pytest.approx(by_quadrature(ghana, 7.5, 0.03), rel=1e-9)
    assert read_life_table(sheet, country="cote d’ivoire", column="2015-2020", place=HERE).rates[0] == 0.06333869
    assert read_life_table(sheet, country="Congo", column="2015-2020", place=HERE).rates[0] == 0.0356776
    with pytest.raises(InputError, match='Did you mean "United Republic of Tanzania"'):
        read_life_table(sheet, country="Tanzania", column="2015-2020", place=HERE)


WIDE = (
    '"Country Name","Country Code","Indicator Name","Indicator Code","2018","2019","2020",\n'
    '"Gambia, The","GMB","Deflator","NY.X","4.5","","-1.25",\n"Nauru","NRU","Deflator","NY.X","","","",\n'
)
TITLES = '\ufeff"Data Source","World Development Indicators",\n\n"Last Updated Date","2025-07-01",\n\n'
DATABANK = (
    "Series Name,Series Code,Country Name,Country Code,2018 [YR2018],2019 [YR2019],2020 [YR2020]\n"
    'Deflator,NY.X,"Gambia, The",GMB,4.5%,..,-1.25\n,,,,,,\n'
    "Data from database: World Development Indicators,,,,,,\nLast Updated: 07/01/2025,,,,,,\n"
)


@pytest.mark.parametrize("text", [WIDE, TITLES + WIDE, DATABANK])
@pytest.mark.parametrize("country", ["gmb", "Gambia, The"])
def test_world_bank_layouts(table, text, country):
    found = read_indicator(table(text), country=country, place=HERE)
    assert (found.name, found.country) == ("Deflator", "Gambia, The")
    assert (found.years, found.values) == ((2018, 2020), (4.5, -1.25))


@pytest.mark.parametrize(
    ("text", "country", "message"),
    [
        (WIDE, "Gambia", r'(?s)model\.yaml:7: .*Did you mean "Gambia, The"'),
        (WIDE, "Nauru", "no value for it in any year"),
        (WIDE.replace("NRU", "GMB"), "GMB", "2 rows for Gambia"),
        (WIDE.replace("4.5", "high"), "GMB", "cell E2"),
        ("country,value\nGhana,1\n", "Ghana", "no columns headed by years"),
    ],
)
def test_indicator_faults(table, text, country, message):
    with pytest.raises(InputError, match=message):
        read_indicator(table(text), country=country, place=HERE)


def test_the_world_bank_file():
    sheet = read_table(shared_file("peers/data/wb_gdp_deflator_growth_NY.GDP.DEFL.KD.ZG.csv"))
    found = read_indicator(sheet, country="AFG", place=HERE)
    assert (found.country, found.years[0], found.values[0]) == ("Afghanistan", 2001, -11.7745360319214)
