$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [scale, studies, seed, stan]
properties:
  scale: {enum: [smoke, standard, paper]}
  studies: {type: array, uniqueItems: true, items: {enum: [vu, tan, mccausland, salomone, villani, compression, exactness, equities, demand, backtests, portfolios]}}
  seed: {type: integer, minimum: 0}
  stan: {enum: [auto, cmdstan, stanli]}
  hmc: {enum: [affordable, stan]}
  device: {enum: [auto, cpu, cuda]}
  reference: {type: object, additionalProperties: {enum: [smoke, standard, paper]}}
  manifest: {type: string}
  vu:
    type: object
    additionalProperties: false
    properties:
      examples: {$ref: "#/$defs/examples"}
      coverage:
        type: object
        additionalProperties: false
        properties:
          n: {$ref: "#/$defs/count"}
          sigma: {type: number, exclusiveMinimum: 0}
          by_stan: {type: [object, array]}
          fits: {$ref: "#/$defs/fits"}
      tuning:
        type: object
        additionalProperties: false
        properties: {block_sizes: {type: [object, array]}, runs: {$ref: "#/$defs/count"}}
      replicates: {$ref: "#/$defs/counts"}
      currencies: {$ref: "#/$defs/counts"}
  tan: &study
    type: object
    properties: {examples: {$ref: "#/$defs/examples"}}
    additionalProperties: {$ref: "#/$defs/counts"}
  mccausland: *study
  salomone: *study
  villani: *study
  compression: *study
  exactness: *study
  equities: *study
  demand:
    type: object
    additionalProperties: false
    properties:
      forecasts:
        type: object
        additionalProperties: false
        properties:
          model: {type: string}
          seasons: {type: array, items: {type: array, items: {type: number}, minItems: 2, maxItems: 2}}
          weeks: {$ref: "#/$defs/count"}
          longest: {$ref: "#/$defs/count"}
  backtests:
    type: object
    additionalProperties: false
    properties:
      forecasts:
        type: object
        properties: {models: {type: [array, object]}, first: {type: string}, last: {type: string}}
        additionalProperties: {$ref: "#/$defs/count"}
  portfolios:
    type: object
    additionalProperties: false
    properties:
      forecasts:
        type: object
        properties: {models: {type: [array, object]}, currencies: {type: [array, object]}, last: {type: string}, last_of_us_shares: {type: string}}
        additionalProperties: {$ref: "#/$defs/count"}
  own:
    type: object
    additionalProperties: {$ref: "#/$defs/counts"}
    properties:
      examples: {$ref: "#/$defs/examples"}
      tables:
        type: object
        propertyNames: {$ref: "#/$defs/name"}
        additionalProperties:
          type: object
          additionalProperties: false
          required: [model, data]
          properties:
            model: {type: string}
            prior: {type: [string, object]}
            fit: {type: object}
            data:
              type: object
              additionalProperties: false
              required: [path]
              properties:
                path: {type: string}
                columns: {type: array, items: {type: string}}
                prices: {type: boolean}
                start: {type: string}
                end: {type: string}

$defs:
  count:
    type: [integer, "null", object]
    minimum: 0
    required: [smoke, standard, paper]
    propertyNames: {enum: [smoke, standard, paper]}
    additionalProperties: {type: [integer, "null"], minimum: 0}
  counts: {type: object, additionalProperties: {$ref: "#/$defs/count"}}
  name: {pattern: "^[A-Za-z0-9_-]+$"}
  fits: # beside these keys, a fit takes its method's options
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties:
      type: object
      properties:
        method: {type: string}
        chains: {$ref: "#/$defs/count"}
        draws: {$ref: "#/$defs/count"}
        warmup: {$ref: "#/$defs/count"}
        on_request: {type: boolean}
        timed: {type: [boolean, object]}
        fails: {type: string}
        replicates: {$ref: "#/$defs/count"}
        seeds: {$ref: "#/$defs/count"}
        copy: {type: boolean}
  examples:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties:
      type: object
      additionalProperties: false
      required: [model, data]
      properties:
        model: {type: string}
        prior: {type: [string, object]}
        fits: {$ref: "#/$defs/fits"}
        original:
          type: [object, "null"]
          additionalProperties: false
          required: [files, prepare]
          properties:
            files: {type: array, items: {type: string}}
            prepare: {type: string}
            truth: {type: object, additionalProperties: {type: number}}
        data:
          type: object
          additionalProperties: false
          anyOf:
            - required: [path]
            - required: [simulate, n]
            - required: [ecb, start, end]
            - required: [files, prepare]
          properties:
            simulate: {type: object, additionalProperties: {type: number}}
            n: {$ref: "#/$defs/count"}
            ecb: {type: array, items: {type: string}, minItems: 1}
            files: {type: array, items: {type: string}}
            prepare: {type: string}
            percent: {type: boolean}
            origin: {enum: [original, substitute]}
            model: {type: string}
            last: {type: integer, minimum: 1}
            path: {type: string}
            columns: {type: array, items: {type: string}}
            prices: {type: boolean}
            start: {type: string}
            end: {type: string}
