"""Fits the weights of the default rule. docs/learned-rule.md says how to run it."""
