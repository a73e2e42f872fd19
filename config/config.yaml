# The sizes of the full experiments, which replace the parameters of the notebooks. What is not here, such
# as the exponent p, comes from the notebooks. schema.yaml says what each key means; docs/paper/reproducing.md says
# why it has this value. A variant reruns an experiment with some keys changed: it is another reading of the paper.
output: .
seed: 0
levels: [0.0001, 0.001, 0.01, 0.05, 0.1, 0.2, 0.5]
runs: 10
verdicts: true
pieces: 3

theory:
  identities: 20
  spectra: 500
  rate_mus: [0.125, 0.25, 0.5, 0.75, 1.0]
  rate_runs: 50
  size: 1000

tikhonov:
  repeats: 1000
  points: 200
  diagonal:
    size: 1000
    s: 2
    margin: 0.6
    variants: [{s: 4}, {size: 100}, {margin: 1.0}, {points: 30}, {delta: factor}]
  tomo:
    size: 25
    floor: 1.0e-9
    variants: [{floor: 0}, {floor: 1.0e-6}, {size: 16}, {draw: 1}, {draw: 2}, {draw: 3}]
  heat:
    size: 1000
    floor: 1.0e-9
    variants: [{size: 100}]

l1:
  size: 25
  nonzeros: 30
  points: 36
  paper_solver: {fista_iterations: [30, 100, 300, 1000]}
  variants:
    - {solution: phantom, fista_iterations: [30, 100, 300]}
    - {size: 16, solution: phantom}
    - {size: 16, nonzeros: 3}
    - {size: 16, nonzeros: 3, fista_iterations: [30, 100, 300]}
    - {size: 16, nonzeros: 60}
    - {size: 16, nonzeros: 60, fista_iterations: [30, 100, 300]}

lp:
  repeats: 1000
  points: 61
  size: 1000
  variants:
    - {size: 100}
    - {margin: 1.0}
    - {source: subgradient}
    - {delta: factor}
    - {error_norm: 2}
    - {error: bregman}
    - {error: bregman, source: subgradient}
    - {corner: formula}
    - {penalty: norm, size: 100}
    - {error_norm: 1}
    - {error: strict}
    - {size: 100, fista_iterations: 100}

tv:
  size: 25
  points: 36
  paper_solver: {dimensions: 1, fista_iterations: [30, 100, 300]}
  variants:
    - {fista_iterations: [30, 100]}
    - {size: 16}
    - {size: 16, dimensions: 1}

benchmark:
  problems: all
  kinds: [white, decaying, autoregressive, proportional, heavy-tailed, outliers]
  draws: 3
  realistic: 30
  convex_problems:
    [heat, blur-steps, derivative-half, regression-wide,
     abel-smooth, motion-steps, band-limited-tent, diffusion-short, particle-sizes]

# Your own data; see docs/toolbox/your-problem.md. For example:
#   - {name: Run 7, A: data/A.csv, y: data/y.csv, options: {penalty: tv, y-column: 2}}
datasets: []
