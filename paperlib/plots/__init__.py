"""Figures. Importing this folder imports matplotlib, so the package does it only on demand."""
