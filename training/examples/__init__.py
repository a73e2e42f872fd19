"""For each network: its evidence on simulated problems, with what it should have said."""
