"""Which solver runs, and how far it traces a path."""
