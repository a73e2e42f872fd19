"""The figures, and the pages that gather what the notebooks have found."""
