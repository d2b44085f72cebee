"""`OptimalProcedure`: the weights, edges and truncation that make the most of a trial."""
