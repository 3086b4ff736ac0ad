version: "2"

run:
  build-tags: [invariants, install]

linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - exhaustive
    - gochecksumtype
    - gocritic
    - misspell
    - nolintlint
    - revive
    - unconvert
  settings:
    errcheck:
      # Report functions by their full names, which the rules below match.
      verbose: true
    # These two name each switch that lacks a case for a new encoding or type.
    exhaustive:
      default-signifies-exhaustive: false
    gochecksumtype:
      default-signifies-exhaustive: false
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    rules:
      # The methods of Reply return an error, always nil, only so that a
      # command can end in `return c.Reply.Int(1)`.
      - linters: [errcheck]
        text: 'internal/engine/client\.Reply\)\.'
      # Only package object knows the encodings, so only its switches must list every case.
      - linters: [exhaustive]
        path-except: 'internal/engine/object/'
      # Clean-up and printing, where a failure leaves nothing to be done.
      - linters: [errcheck]
        text: '(\.Close|os\.Remove(All)?|fmt\.Fprint(f|ln)?)` is not checked'
      # Error replies are Redis's own sentences, capitals and full stops included.
      - linters: [revive, staticcheck]
        text: '^(error-strings|ST1005):'

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
