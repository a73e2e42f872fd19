"""The cases and tables of notebook 06, which judges the toolbox. The paper needs none of this."""
