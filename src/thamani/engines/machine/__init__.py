"""An interpreter that evaluates terms on many lanes at once, for engines whose loops are compiled."""
