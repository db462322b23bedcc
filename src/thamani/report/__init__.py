"""Turn results into charts, tables and documents."""
