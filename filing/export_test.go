package filing

import (
	"time"

	"github.com/acornfs/acornfs/internal/host"
)

// OnHost returns options that put another machine beneath the image, and stop the clock.
func OnHost(system host.System, readOnly bool) Options {
	return Options{host: system, ReadOnly: readOnly, Clock: func() time.Time { return time.Unix(1e9, 0) }}
}
