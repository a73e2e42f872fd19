# snakemake train --configfile training/toy.yaml: every step in under a minute, and useless weights.
training:
  output: build/toy-training
  networks:
    linear: {pieces: 1, draws: 8, epochs: 12, members: 1}
    convex: {pieces: 1, draws: 4, epochs: 12, members: 1}
    denoising: {pieces: 1, draws: 3, epochs: 12, members: 1}
    comparison: {pieces: 1, draws: 2, epochs: 2, members: 1}
  validation: 0.5
  scored: 200
