package basic

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/acornfs/acornfs/internal/translate/hosttext"
)

// blockEnd matches a line that only BASIC V would have.
var blockEnd = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?m)^[ \t\x{A0}\d]*END(IF|CASE|WHILE)[ \t\x{A0}]*$`)
})

// Tokenise turns host text into a program, as typing it in would. Lines that have no
// number are given one. The dialect is the one to use unless the text is plainly another.
func Tokenise(source []byte, dialect Dialect) ([]byte, error) {
	if len(source) > maxListing {
		return nil, fmt.Errorf("it is too long to be a listing: the limit is %dM", maxListing>>20)
	}
	if IsProgram(source) {
		return nil, errors.New("it is tokenised already")
	}
	text, err := hosttext.Decode(source)
	if err != nil {
		return nil, err
	}
	if strings.Contains(text, "END") && blockEnd().MatchString(text) {
		dialect = V
	}
	r := reader{program: program{dialect: dialect}}
	for text := range strings.SplitSeq(text, "\n") {
		r.at++
		if err := r.read(text); err != nil {
			return nil, inLine(r.at, err)
		}
	}
	if err := r.arrange(); err != nil {
		return nil, err
	}
	if !r.ended {
		r.end = r.dialect.usualEnd()
	}
	return r.bytes(), nil
}

func inLine(at int, err error) error { return fmt.Errorf("line %d of the text: %w", at, err) }

// noNumber is the number of a line that was typed without one.
const noNumber = -1

// maxLines is one for each number.
const maxLines = 1 << 16

// reader gathers a program from the lines of a listing.
type reader struct {
	program
	at       int   // the line of the text that is being read
	origins  []int // the line of the text that each of the program's came from
	asStored bool
	ended    bool
}

func (r *reader) read(text string) error {
	bare := strings.Trim(text, spaces)
	if i := slices.Index(dialectEscapes[:], bare); i >= 0 && len(r.lines) == 0 {
		r.dialect = Dialect(i)
		return nil
	}
	switch {
	case strings.TrimSpace(bare) == "":
	case r.ended:
		return r.readEnd(bare)
	case bare == asStored:
		r.asStored = true
	case bare == endOfLines:
		r.ended = true
	case len(r.lines) == maxLines && !r.asStored:
		return errors.New("there are more lines than line numbers")
	default:
		return r.readLine(text)
	}
	return nil
}

func (r *reader) readEnd(text string) error {
	inside, opened := strings.CutPrefix(text, opening)
	inside, closed := strings.CutSuffix(inside, closing)
	if !opened || !closed {
		return fmt.Errorf("only bytes can follow %s; put new lines before it", endOfLines)
	}
	b, err := escapedBytes(inside)
	r.end = append(r.end, b...)
	return err
}

// readLine takes off a line's number, if it has one, and tokenises the rest. One that has none keeps its indentation.
func (r *reader) readLine(text string) (err error) {
	const longest = 1 << 14 // far more than the longest line's listing
	if len(text) > longest {
		return fmt.Errorf("it is %d bytes, and the limit is %d when tokenised", len(text), maxText)
	}
	l := line{number: noNumber}
	bare := strings.TrimLeft(text, spaces)
	if rest := strings.TrimLeft(bare, "0123456789"); rest != bare {
		l.number, _ = strconv.Atoi(bare[:len(bare)-len(rest)]) // too many digits give the largest int
		text = rest
	}
	l.text, err = tokeniseLine(text, r.dialect)
	r.lines, r.origins = append(r.lines, l), append(r.origins, r.at)
	return err
}

// arrange numbers the lines that need it, and puts them in the order that BASIC would.
func (r *reader) arrange() error {
	highest := r.dialect.maxLine()
	if r.asStored {
		highest = max(highest, V.maxLine())
	}
	if err := r.fillNumbers(highest); err != nil {
		return err
	}
	taken := map[int]bool{}
	for i, l := range r.lines {
		switch {
		case l.number > highest:
			return inLine(r.origins[i], fmt.Errorf("line numbers stop at %d", highest))
		case taken[l.number] && !r.asStored:
			return inLine(r.origins[i], fmt.Errorf("there is already a line %d", l.number))
		}
		taken[l.number] = true
	}
	if !r.asStored {
		slices.SortFunc(r.lines, func(a, b line) int { return a.number - b.number })
	}
	return nil
}

// fillNumbers spreads each run of lines that have none between its neighbours, in tens if there is room.
func (r *reader) fillNumbers(highest int) error {
	for first := 0; first < len(r.lines); first++ {
		run := r.lines[first:]
		next := highest + 1
		if end := slices.IndexFunc(run, func(l line) bool { return l.number != noNumber }); end >= 0 {
			run, next = run[:end], min(run[end].number, next)
		}
		if len(run) == 0 {
			continue
		}
		previous := 0
		if first > 0 {
			previous = min(r.lines[first-1].number, highest)
		} else if next <= len(run) {
			previous = -1 // there is room only if line 0 is used
		}
		step := min(10, (next-previous-1)/len(run))
		if step < 1 {
			return inLine(r.origins[first], errors.New("it has no number, and there is no room for one between its neighbours"))
		}
		for i := range run {
			run[i].number = previous + step*(i+1)
		}
		first += len(run)
	}
	return nil
}
