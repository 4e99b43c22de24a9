version: "2"
linters:
  default: standard
  enable:
    [bodyclose, copyloopvar, durationcheck, errorlint, gocritic, intrange, lll, misspell, nilerr, nolintlint, revive,
     unconvert, unparam, usestdlibvars]
  settings:
    misspell:
      locale: UK
      ignore-rules: [color, initialize]
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: var-naming
        - name: indent-error-flow
        - name: unused-parameter
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
