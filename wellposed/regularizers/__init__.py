"""What the further solvers need of penalties: ‖Lx‖², and the operators of TV on its grid."""
