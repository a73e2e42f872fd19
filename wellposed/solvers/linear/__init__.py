"""Linear methods: a factorization gives a spectrum, and a method filters it."""
