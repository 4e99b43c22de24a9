package fusefs

import (
	"strings"
	"testing"
	"time"
)

func TestTheOptionsAreThoseOfTheBackendThatIsFound(t *testing.T) {
	request := mountRequest{source: "/Users/me/My Games.ssd", readOnly: true, lifetime: time.Hour}
	for installed, want := range map[string]string{
		"libfuse-t.dylib":                 "volname=My Games,namedattr,attrcache-timeout=1,use_ino,ro",
		"libfuse-t.dylib libfuse.2.dylib": "volname=My Games,novncache,auto_cache,attr_timeout=1,entry_timeout=1,use_ino,ro",
		"":                                "mounting needs FUSE-T or macFUSE",
	} {
		b, err := libfuseBackend("darwin", func(path string) bool {
			return strings.Contains(installed, strings.TrimPrefix(path, "/usr/local/lib/"))
		})
		if err != nil && !strings.HasPrefix(err.Error(), want) || err == nil && b.arguments(request)[1] != want {
			t.Errorf("with %q: %s (%v)", installed, b.name, err)
		}
	}
}
