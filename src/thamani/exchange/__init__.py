"""Models in other tools' formats: a formula workbook out, Amua in."""
