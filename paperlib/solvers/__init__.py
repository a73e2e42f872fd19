"""From an operator, data, a penalty and a grid of α to a path of solutions. A solver never chooses α."""
