"""R's values, and the rules for calling, indexing, assigning and computing with them."""
