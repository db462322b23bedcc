"""The stated limits. Beyond them a file is refused at once, instead of exhausting time or memory."""

FILE_BYTES = 2_000_000
NESTING = 200  # levels of YAML; each level of a tree takes two
ALIASED_ITEMS = 100_000  # items that YAML aliases add to a file, in all
CYCLES = 20_000
CYCLES_WITH_STATE_TIME = 2_000
DRAWS = 10_000_000
TREE_NODES = 200_000  # with subtrees written out, over all strategies
KEPT_NUMBERS = 1_000_000_000  # draws x (strategies x outcomes + uncertain parameters): 8 GB
