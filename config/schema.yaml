$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [output, seed, levels, runs, theory, tikhonov, l1, lp, tv, benchmark, datasets]
properties:
  output: {type: string, pattern: "^[^{}]+$", description: "The folder for figures/, results/ and build/."}
  seed: {type: integer, minimum: 0, description: Seeds all noise.}
  levels:
    description: Relative noise levels; 0.01 is 1 %.
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: number, exclusiveMinimum: 0, maximum: 0.5}
  runs: {$ref: "#/$defs/count", description: Noise draws per level.}
  verdicts: {type: boolean, description: Whether the sizes are large enough for verdicts on experiments.}
  pieces: {$ref: "#/$defs/count", description: "The jobs among which each notebook's runs are shared out."}
  rules:
    $ref: "#/$defs/names"
    description: Further rules for notebooks 02 to 06, by name. Each takes those that it defines or can use.
  theory:
    type: object
    additionalProperties: false
    properties:
      identities: {$ref: "#/$defs/count", description: Random problems for each identity.}
      spectra: {$ref: "#/$defs/count", description: Random spectra for each inequality.}
      rate_mus: {$ref: "#/$defs/mus"}
      rate_runs: {type: integer, minimum: 2, description: Fitted slopes per μ.}
      size: {$ref: "#/$defs/size"}
  tikhonov:
    type: object
    additionalProperties: false
    properties:
      repeats: {$ref: "#/$defs/repeats"}
      points: {$ref: "#/$defs/points"}
      mus: {$ref: "#/$defs/mus"}
      diagonal: {$ref: "#/$defs/linear"}
      tomo: {$ref: "#/$defs/linear"}
      heat: {$ref: "#/$defs/linear"}
  l1:
    type: object
    additionalProperties: false
    properties:
      size: {$ref: "#/$defs/size"}
      nonzeros: {$ref: "#/$defs/count", description: Non-zero entries of the true solution.}
      alpha_range: {$ref: "#/$defs/alpha_range"}
      points: {$ref: "#/$defs/points"}
      tolerance: {$ref: "#/$defs/tolerance"}
      paper_solver: {$ref: "#/$defs/l1_variant", required: [fista_iterations], description: For table4-fista.}
      variants: {type: array, items: {$ref: "#/$defs/l1_variant"}}
  lp:
    type: object
    additionalProperties: false
    properties:
      repeats: {$ref: "#/$defs/repeats"}
      points: {$ref: "#/$defs/points"}
      mus: {$ref: "#/$defs/mus"}
      size: {$ref: "#/$defs/size"}
      s: {$ref: "#/$defs/s"}
      margin: {$ref: "#/$defs/margin"}
      tolerance: {$ref: "#/$defs/tolerance"}
      p: {type: number, exclusiveMinimum: 1, maximum: 2, description: "The exponent of the penalty; the paper's is 1.5."}
      variants:
        type: array
        items:
          type: object
          minProperties: 1
          additionalProperties: false
          properties:
            size: {$ref: "#/$defs/size"}
            s: {$ref: "#/$defs/s"}
            margin: {$ref: "#/$defs/margin"}
            points: {$ref: "#/$defs/points"}
            tolerance: {$ref: "#/$defs/tolerance"}
            error_norm: {type: number, minimum: 1, description: The p of the norm for J.}
            error: {enum: [norm, bregman, strict], description: "J in a norm, in the Bregman distance of R, or in the strict metric."}
            fista_iterations: {$ref: "#/$defs/steps"}
            penalty: {enum: [power, norm], description: The p-th power or the norm itself.}
            source: {enum: [solution, subgradient], description: Which of the two has the smoothness μ.}
            delta: {$ref: "#/$defs/delta"}
            corner: {enum: [points, formula], description: Where the L-curve's curvature comes from.}
  tv:
    type: object
    additionalProperties: false
    properties:
      size: {$ref: "#/$defs/size"}
      dimensions: {$ref: "#/$defs/dimensions"}
      alpha_range: {$ref: "#/$defs/alpha_range"}
      points: {$ref: "#/$defs/points"}
      tolerance: {$ref: "#/$defs/tolerance"}
      paper_solver: {$ref: "#/$defs/tv_variant", required: [fista_iterations], description: For table6-fista.}
      variants: {type: array, items: {$ref: "#/$defs/tv_variant"}}
  benchmark:
    type: object
    additionalProperties: false
    properties:
      problems:
        description: Names from wellposed.problems.BENCHMARK, or all.
        anyOf: [{const: all}, {$ref: "#/$defs/names"}]
      kinds: {$ref: "#/$defs/names", description: From paperlib.problems.NOISE_KINDS.}
      draws: {$ref: "#/$defs/count"}
      convex_problems: {$ref: "#/$defs/names"}
      realistic: {type: integer, minimum: 0, description: Cases for each realistic family; 0 leaves them out.}
  datasets:
    type: array
    items:
      type: object
      additionalProperties: false
      required: [name, y]
      properties:
        name: {type: string, minLength: 1}
        A: {type: string, description: The matrix file; or give kernel.}
        kernel: {type: string}
        y: {type: string}
        options: {type: object, description: "Options of `wellposed solve`, without the dashes."}
$defs:
  count: {type: integer, minimum: 1}
  size: {type: integer, minimum: 8, description: "Unknowns; for tomo, the side of the image."}
  points: {type: integer, minimum: 5, description: Logarithmically spaced values of α.}
  repeats: {type: integer, minimum: 0, description: Runs per level that show the role of chance.}
  mus: {type: array, minItems: 1, uniqueItems: true, items: {type: number, exclusiveMinimum: 0}}
  s: {type: number, exclusiveMinimum: 0, description: Singular values fall like i^-s.}
  margin: {type: number, exclusiveMinimum: 0, description: The solution falls like i^-(2sμ + margin).}
  floor: {type: number, minimum: 0, exclusiveMaximum: 1, description: "α starts at max(σ_min², floor)."}
  draw: {type: integer, minimum: 0, description: Which random tomography matrix.}
  dimensions: {enum: [1, 2], description: TV along the flattened image or along both axes.}
  tolerance: {type: number, exclusiveMinimum: 0, description: The certified relative duality gap.}
  names: {type: array, minItems: 1, uniqueItems: true, items: {type: string}}
  alpha_range: {type: array, minItems: 2, maxItems: 2, items: {type: number, exclusiveMinimum: 0}}
  delta:
    description: On the diagonal operator, a level is the noise's relative norm, or the factor δ in δ·i^-0.6·g.
    enum: [relative, factor]
  steps:
    description: Uncertified FISTA from zero, with this many steps or with each of these.
    anyOf: [{$ref: "#/$defs/count"}, {type: array, minItems: 1, items: {$ref: "#/$defs/count"}}]
  l1_variant:
    type: object
    minProperties: 1
    additionalProperties: false
    properties:
      size: {$ref: "#/$defs/size"}
      alpha_range: {$ref: "#/$defs/alpha_range"}
      points: {$ref: "#/$defs/points"}
      tolerance: {$ref: "#/$defs/tolerance"}
      fista_iterations: {$ref: "#/$defs/steps"}
      nonzeros: {$ref: "#/$defs/count"}
      solution: {enum: [spikes, phantom]}
  tv_variant:
    type: object
    minProperties: 1
    additionalProperties: false
    properties:
      size: {$ref: "#/$defs/size"}
      alpha_range: {$ref: "#/$defs/alpha_range"}
      points: {$ref: "#/$defs/points"}
      tolerance: {$ref: "#/$defs/tolerance"}
      fista_iterations: {$ref: "#/$defs/steps"}
      dimensions: {$ref: "#/$defs/dimensions"}
  linear:
    type: object
    additionalProperties: false
    properties:
      size: {$ref: "#/$defs/size"}
      s: {$ref: "#/$defs/s"}
      margin: {$ref: "#/$defs/margin"}
      floor: {$ref: "#/$defs/floor"}
      draw: {$ref: "#/$defs/draw"}
      variants:
        type: array
        items:
          type: object
          minProperties: 1
          additionalProperties: false
          properties:
            size: {$ref: "#/$defs/size"}
            s: {$ref: "#/$defs/s"}
            margin: {$ref: "#/$defs/margin"}
            floor: {$ref: "#/$defs/floor"}
            draw: {$ref: "#/$defs/draw"}
            delta: {$ref: "#/$defs/delta"}
            points: {$ref: "#/$defs/points"}
