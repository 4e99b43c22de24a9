// Package bundle knows what images are called, and finds them in zip files.
package bundle

import (
	"path"
	"strings"
)

// Rank is how strong a claim a file's name makes to be the one image in a zip.
type Rank int

// The ranks, weakest first.
const (
	Other    Rank = iota
	Doubtful      // a ROM or an archive, which only its contents can show to hold files
	Tape
	Tracks
	Sectors
)

var ranks = map[string]Rank{
	".ssd": Sectors, ".dsd": Sectors, ".sdd": Sectors, ".ddd": Sectors, ".mmb": Sectors, ".hadfs": Sectors,
	".adf": Sectors, ".adl": Sectors, ".adm": Sectors, ".ads": Sectors,
	".dat": Sectors, ".hdf": Sectors, ".img": Sectors,
	".hfe": Tracks, ".mfm": Tracks, ".scp": Tracks, ".imd": Tracks, ".fsd": Tracks,
	// These are not read, but a collection must not pass over them in silence.
	".apd": Tracks, ".ipf": Tracks, ".jfd": Tracks, ".fdi": Tracks,
	".uef": Tape,
	".rom": Doubtful, ".arc": Doubtful, ".spk": Doubtful,
}

// Extension returns a name's extension in lower case, looking past any ".gz".
func Extension(name string) string {
	return path.Ext(strings.TrimSuffix(strings.ToLower(name), ".gz"))
}

// RankOf judges a name. Those that begin "._" are the Finder's.
func RankOf(name string) Rank {
	lower := strings.ToLower(name)
	switch {
	case strings.HasPrefix(path.Base(name), "._"):
		return Other
	case strings.HasSuffix(lower, ",ddc"), strings.HasSuffix(lower, ",3fb"): // RISC OS's types of archive
		return Doubtful
	}
	return ranks[Extension(name)]
}
