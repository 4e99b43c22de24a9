package model

import (
	"flag"
	"strconv"

	"github.com/acornfs/acornfs/internal/testing/outside"
)

// Seed makes rapid's tests repeatable and quick. Call it before flags are parsed, so that they can overrule it.
func Seed(checks, steps int) {
	for name, value := range map[string]string{
		"rapid.seed":       "1981",
		"rapid.nofailfile": "true",
		"rapid.shrinktime": "10s",
		"rapid.checks":     strconv.Itoa(checks * outside.Effort()),
		"rapid.steps":      strconv.Itoa(steps),
	} {
		_ = flag.Set(name, value) // package rapid defines them all
	}
}
