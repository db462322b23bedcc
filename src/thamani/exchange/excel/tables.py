"""A model's tables as named ranges, and its look-ups as formulas of them."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import partial

from thamani.exchange.excel.book import Book, Columns
from thamani.exchange.excel.terms import TOLERANCE
from thamani.formula.graph import CYCLE, Operand, Term
from thamani.formula.primitives import Lookup
from thamani.formula.syntax import FormulaError


class Tables:
    def __init__(self, book: Book) -> None:
        self._book, self._graph = book, book.graph
        self.blocks: dict[Hashable, Columns] = {}
        self._wanings: dict[Hashable, tuple[Term, Term]] = {}
        self._keys: dict[str, Term] = {}
        self._values: dict[Lookup, Term] = {}
        self._integrals: dict[Lookup, Lookup] = {}  # with the life table's rates that each comes from
        self._derived: dict[Hashable, Term] = {}
        for name, table in book.model.tables.items():
            lookups = table.lookups or {}
            keys = next(iter(lookups.values())).keys
            note = ". ".join(filter(None, [table.label, table.source and f"Source: {table.source}"]))
            self.blocks[name] = Columns(str(name), len(keys), note=note)
            label = {"life_table": "Age", "indicator": "Year"}.get(table.type) or (*table.columns, "Key")[0]
            self._keys[name] = self._column(name, label, "keys", None, given=keys.tolist())
            for column, lookup in lookups.items():
                label = "Deaths a person-year" if table.life else "Value" if column in ("1", "value") else column
                wanted = column if len(lookups) > 1 else "values"
                self._values[lookup] = self._column(
                    name, label, wanted, None, given=lookup.values.tolist(), is_input=True
                )
                if table.life:
                    self._integrals[lookup.integral] = lookup

    def _column(self, table: str, label: str, name: str, formula: Term | None, **details: object) -> Term:
        return self._book.column(self.blocks[table], "", label, formula, name=f"{table}_{name}", **details)

    def _beside(self, table: Lookup, key: Hashable, label: str, end: int, formula: Callable[[Term], Term]) -> Term:
        """A column that is worked out from the table. `formula` gets the column itself; it is 0 in the row `end`."""
        if (table, key) not in self._derived:
            special = {end % len(table.keys): self._graph.constant(0)}
            name = key[0] if isinstance(key, tuple) else key
            column = self._derived[table, key] = self._column(table.name, label, str(name), None, special=special)
            column.payload.formula = formula(column)
        return self._derived[table, key]

    def _at(self, table: Lookup, key: Term, column: Term) -> Term:
        return key.apply("lookup", self._graph.column(self._keys[table.name]), self._graph.column(column))

    def look_up(self, table: Lookup, key: Operand) -> Term:
        graph, key = self._graph, self._graph.lift(key)
        if table in self._integrals:
            return self._cumulative(self._integrals[table], key)
        keys, values, missing = self._keys[table.name], self._values[table], graph.apply("missing", 0)
        if table.hold:
            key = key.apply("max", graph.column(keys).apply("min"))
            key = key if table.method == "step" else key.apply("min", graph.column(keys).apply("max"))
        nudged = key + TOLERANCE  # twelve months must reach the next year of age
        found, beyond = self._at(table, nudged, values), key - self._at(table, nudged, keys)
        if table.method == "step":
            return found
        if table.method == "exact":
            return (beyond <= TOLERANCE).choose(found, missing)

        def slope(_: Term) -> Term:
            return (graph.shift(values, 1) - values) / (graph.shift(keys, 1) - keys)

        found = found + beyond * self._at(table, nudged, self._beside(table, "slopes", "Slope", -1, slope))
        return (
            found
            if table.hold
            else key.apply("more", graph.column(keys).apply("max") + TOLERANCE).choose(missing, found)
        )

    def _cumulative(self, rates: Lookup, age: Term) -> Term:
        ages, values, shift = self._keys[rates.name], self._values[rates], self._graph.shift

        def so_far(own: Term) -> Term:
            return shift(own, -1) + shift(values, -1) * (ages - shift(ages, -1))

        summed = self._beside(rates, "cumulative", "Cumulative hazard", 0, so_far)
        return self._at(rates, age, summed) + (age - self._at(rates, age, ages)) * self._at(rates, age, values)

    def life_expectancy(self, rates: Lookup, age: Term, discount: Term) -> Term:
        if discount.varies & CYCLE:
            raise FormulaError("life_expectancy() has a discount rate that changes over time", "")
        ages, values, graph = self._keys[rates.name], self._values[rates], self._graph
        interest = graph.constant(0) if discount.constant == 0 else (1 + discount).apply("ln")
        ends = self._beside(rates, "ends", "Next age", -1, lambda _: graph.shift(ages, 1))

        def years(age: Term, rate: Term, end: Term, beyond: Term) -> Term:
            force = rate + interest
            kept = (-force * (end - age)).apply("exp")
            within = force.equals(0).choose(end - age, (1 - kept) / force)
            return end.apply("more", age).choose(within + kept * beyond, 1 / force)

        label = "Years left at the next age" + ", discounted" * (discount.constant != 0)
        left = self._beside(
            rates, ("years_left", discount), label, -1, lambda own: graph.shift(years(ages, values, ends, own), 1)
        )
        return years(age, *(self._at(rates, age, column) for column in (values, ends, left)))

    def waning(
        self, curve: str, after: Term, over: Term, steps: int, cumulative: Callable[[Term], Term]
    ) -> tuple[Term, Term]:
        """The time of each step by which a hazard ratio returns to 1, and the curve's cumulative hazard by then."""
        key = (curve, after, over, cumulative(after))
        if key not in self._wanings:
            note = f"Its hazard ratio returns to 1 in {steps} equal steps."
            self.blocks[key] = block = Columns(f"Waning: {curve}", steps, note=note)
            add = partial(self._book.column, block, "")
            number = add("Step", None, given=range(1, steps + 1))
            times = add("Years", after + over * ((number - 0.5) / steps), name=f"{curve}_waning_times")
            reached = add("Cumulative hazard as fitted", cumulative(times), name=f"{curve}_waning_hazards")
            self._wanings[key] = self._graph.column(times), self._graph.column(reached)
        return self._wanings[key]

    def price_change(self, table: Lookup, is_growth: bool, start: Term, end: Term) -> Term:
        if not is_growth:
            return self.look_up(table, end) / self.look_up(table, start)
        years, percent = self._graph.column(self._keys[table.name]), self._graph.column(self._values[table])
        return years.apply("growth", percent, start, end)
