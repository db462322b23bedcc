import pytest

from thamani.problems import InputError
from thamani.tables.parameter_sheet import read_parameter_sheet


def fields(sheet):
    return {parameter.name: parameter.fields for parameter in read_parameter_sheet(sheet)}


def test_a_colleagues_sheet(table):
    sheet = table(
        "Model inputs\n\nParameter;Description;Base case (EUR);Lower;Upper;Distribution;Units;Reference;"
        "Evidence;Checked by\n"
        "Probabilities\np_cure;Cured;52%;0,39;0,68;Beta(28,5; 26);;Cohort;Reported;AK\n"
        "c_drug;;1.200,50 €;;;fixed;per course;;assumption\nc_all;;=c_drug * 2\nthird;;0,3333333333333333\n"
    )
    assert fields(sheet) == {
        "p_cure": {"value": "0.52", "range": ["0.39", "0.68"], "distribution": "beta(28.5, 26)"}
        | {"label": "Cured", "source": "Cohort", "evidence": "reported"},
        "c_drug": {"value": "1200.5", "unit": "per course", "evidence": "assumed"},
        "c_all": {"value": "c_drug * 2"},
        "third": {"value": "0.3333333333333333"},
    }
    assert read_parameter_sheet(sheet)[0].place.line == 5
    assert all(word in " ".join(sheet.notes) for word in ("Model inputs", "Checked by", "Probabilities"))


@pytest.mark.parametrize(
    ("headers", "row", "expected"),
    [
        ("", "beta(2, 8)", "beta(2, 8)"),
        ("alpha,beta", "Beta,2,8", "beta(2, 8)"),
        ("param 1,param 2", "Normal,0.2,0.01", "normal(0.2, 0.01)"),
        ("SD,S.E.", "gamma,5,0.05", "gamma(mean=0.2, sd=0.05)"),
        ("sd", "Log-normal,0.1 * value", "lognormal(mean=0.2, sd=0.1 * value)"),
        ("meanlog,sdlog", "lognormal,-1.6,0.1", "lognormal(-1.6, 0.1)"),
        ("shape,rate", "gamma,4,20", "gamma(4, 1 / (20))"),
        ("alpha,beta", "gamma,4,0.05", "gamma(4, 0.05)"),
        ("alpha,beta", "gamma,4,20", "gamma(4, 1 / 20)"),
        ("min,max", "uniform,0.1,0.4", "uniform(0.1, 0.4)"),
        ("low,high", "PERT,0.1,0.4", "pert(0.1, 0.2, 0.4)"),
        ("lower 95% CI,upper 95% CI", "beta,0.1,0.4", "beta(ci_low=0.1, ci_high=0.4)"),
    ],
)
def test_distributions(table, headers, row, expected):
    sheet = table(f"name,value,distribution,{headers}".rstrip(",") + f"\nx,0.2,{row}\n")
    assert fields(sheet)["x"]["distribution"] == expected


@pytest.mark.parametrize("cell", ["0.1-0.25", "0.1 – 0.25", "[0.1, 0.25]", "0.1 to 0.25", "10–25%", "(0,1; 0,25)"])
def test_a_range_in_one_cell(table, cell):
    assert fields(table(f"name\tvalue\trange\nx\t20%\t{cell}\n"))["x"]["range"] == ["0.1", "0.25"]


def test_a_range_as_a_share_and_a_sheet_without_headers(table):
    assert fields(table("name,value,range\nx,5,±20%\n"))["x"]["range"] == [
        "value - abs(value) * 0.2",
        "value + abs(value) * 0.2",
    ]
    assert fields(table("a,0.5\nb,2\n")) == {"a": {"value": "0.5"}, "b": {"value": "2"}}


def test_a_cell_that_goes_unused_is_noted(table):
    sheet = table("name,value,se\nx,5,0.1\n")
    assert fields(sheet) == {"x": {"value": "5"}}
    assert '"x" makes no use of its "se"' in sheet.notes[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("item,amount\nx,1.5\n", "no column of names"),
        ("name,value\nx,1\nx,2\n", 'repeats "x" from line 2'),
        ("name,value\nx,1\np_cure,\n", 'gives "p_cure" no value'),
        ("name,value\nx,1\n,2\n", "has no name"),
        ('name,value\nx,"1,200"\n', "decimal: point"),
        ("name;value\np;0,5\nx;1.200 * 2\n", "Write 1200 or 1.2000"),
        ("name,value\nx,2024-01-05\n", "holds the date"),
        ("name,value\nx,0.5 (0.4-0.6)\n", "more than one number"),
        ("name,value,low,high\nx,1,0,\n", "one end"),
        ("name,value,low\nx,1,0\n", 'Fill in "high"'),
        ("name,Value (%),distribution\nx,20,beta(2; 8)\n", "no column of values"),
        ("name,value,range\nx,1,wide\n", "not a range"),
        ('name,value,distribution\nx,#REF!,"beta(2, 8)"\n', "error #REF!"),
        ("name,value,distribution\nx,1,gama\n", 'Did you mean "gamma"'),
        ("name,value,distribution\nx,1,gamma\n", "lacks its arguments"),
        ("name,value,distribution,alpha,beta\nx,1,gamma,4,20\n", "scale or its rate"),
        ("name,value,distribution,se\nx,500,gamma,20%\n", r"0\.2 \* value"),
    ],
)
def test_faults(table, text, message):
    with pytest.raises(InputError, match=message):
        read_parameter_sheet(table(text))


def test_every_faulty_row_is_reported_at_once(table):
    with pytest.raises(InputError) as caught:
        read_parameter_sheet(table("name,value\na,#REF!\nb,1\nc,\nb,2\n"))
    assert [problem.place.line for problem in caught.value.problems] == [2, 4, 5]
