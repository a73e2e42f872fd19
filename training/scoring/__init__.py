"""Scores of fitted weights. Only this part of `training` may use the benchmark, or data that are not ours."""
