# `snakemake train`. Override a key with, say, --config 'training={seed: 1, output: build/second-seed}'.
training:
  seed: 0
  output: build/training
  # A draw is one A with several solutions. Each piece, and each member of a network, is one job.
  networks:
    linear: {pieces: 10, draws: 1200, epochs: 8, members: 2}
    convex: {pieces: 12, draws: 1100, epochs: 6, members: 2}
    denoising: {pieces: 4, draws: 1500, epochs: 8, members: 3}
    comparison: {pieces: 8, draws: 460, epochs: 10, members: 3}
  validation: 0.3  # the size of one more piece, for the ablation, over that of the others
  scored: 1  # every so-many-th problem of each suite
