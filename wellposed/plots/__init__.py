"""The figures of a result. Importing them imports matplotlib, so the package does it only on demand."""
