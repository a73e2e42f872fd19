"""(operator, data, regularizer, alphas) -> path. A solver never chooses."""
