from modelling import run_of

from thamani.analysis.cheers import cheers
from thamani.analysis.run import Run
from thamani.model.reporting import Reporting
from thamani.model.schema import json_schema
from thamani.report.document import Table, unfolded
from thamani.report.sections.cheers import section
from thamani.runner.opening import open_model

BARE = """
outcomes: {cost: {kind: cost}, qalys: {kind: benefit}}
parameters: {price: 5}
strategies: {Old: {}, New: {set: {price: 9}}}
models: {m: {type: tree, add: {cost: price, qalys: price / 2}}}
"""
KEYS = [key for key in Reporting.model_fields if key != "place"]


def items(run):
    return {item.number: item for item in cheers(run).items}


def test_the_items_are_numbered_as_in_the_statement():
    found = items(run_of(BARE))
    assert list(found) == list(range(1, 29))
    topics = {1: "Title", 8: "Perspective", 10: "Discount rate", 19: "Distributional effects", 27: "Funding"}
    assert {number: found[number].topic for number in topics} == topics


def test_a_bare_model_is_told_where_to_supply_what_is_missing():
    found = items(run_of(BARE))
    assert [number for number, item in found.items() if item.status == "given"] == [11, 23]
    assert (found[5].status, found[5].key) == ("missing", "reporting.population")
    assert "No source is given for price" in found[22].text
    (table,) = [block for block in unfolded(section(run_of(BARE)).blocks) if isinstance(block, Table)]
    assert table.rows[26][3].startswith("To add, as reporting.funding:")


def test_each_key_fills_the_item_that_its_help_names():
    found = items(run_of(BARE + "reporting:\n" + "".join(f"  {key}: About <{key}>.\n" for key in KEYS)))
    helps = json_schema()["$defs"]["Reporting"]["properties"]
    for key in KEYS:
        item = found[int(helps[key]["description"].split(":")[0].removeprefix("Item "))]
        assert (item.status, item.key, item.wanted) == ("given", f"reporting.{key}", "")
        assert item.text.endswith(f"About <{key}>.")


def test_the_whole_list_can_be_filled():
    text = BARE.replace("price: 5", "price: {value: 5, range: 10%, source: A tariff}") + "title: New or old\n"
    assert cheers(run_of(text + "reporting:\n" + "".join(f"  {key}: Said.\n" for key in KEYS))).count("given") == 28


def test_the_model_fills_what_it_knows_under_the_run_s_own_settings():
    found = items(Run(open_model("malaria-chemoprevention"), settings={"discount_rate": 0.05}, asked_draws=200))
    assert found[8].text.startswith('Provider, Household and Societal. The decision rests on "Societal".')
    assert found[9].text.startswith("6 cycles of 1 month")
    assert found[10].text == "Provider cost, Household cost and QALYs: 5% a year."
    assert found[15].text.startswith("Costs are in USD. Prices are of 2018.")
    assert "a decision tree and a Markov cohort model" in found[16].text
    assert "200 draws of 13 parameters" in found[20].text
    assert "6 calibrated" in found[22].text
