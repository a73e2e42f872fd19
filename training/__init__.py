"""Fits the weights of the default rule. docs/toolbox/learned-rule.md says how to run it."""
