package rom

import (
	"fmt"
	"slices"
	"strings"
)

// This file is the star commands that print a file.

func (s *Session) readAll(line string) ([]byte, error) {
	o, e, err := s.findFile(line)
	if err != nil {
		return nil, err
	}
	data, err := o.v.Contents(o.path)
	if err != nil {
		return nil, err
	}
	if e.Length > maxTransfer {
		return nil, &Error{0xC6, "Too long to print"}
	}
	b := make([]byte, e.Length)
	if n, err := data.ReadAt(b, 0); n < len(b) {
		return nil, err
	}
	return b, nil
}

// readLines takes any kind of line end.
func (s *Session) readLines(line string) ([]string, error) {
	b, err := s.readAll(line)
	if len(b) == 0 {
		return nil, err
	}
	text := strings.NewReplacer("\r\n", "\n", "\n\r", "\n", "\r", "\n").Replace(string(b))
	return strings.Split(strings.TrimSuffix(text, "\n"), "\n"), nil
}

func (s *Session) starType(line string) error {
	lines, err := s.readLines(line)
	for _, text := range lines {
		s.printf("%s\n", text)
	}
	return err
}

func (s *Session) starList(line string) error {
	lines, err := s.readLines(line)
	for i, text := range lines {
		s.printf("%4d %s\n", i+1, text)
	}
	return err
}

// starPrint sends the screen every byte as it is, control codes and all.
func (s *Session) starPrint(line string) (err error) {
	s.outcome.Raw = true
	s.outcome.Text, err = s.readAll(line)
	return err
}

func (s *Session) starDump(line string) error {
	const width = 8
	b, err := s.readAll(line)
	for at := 0; at < len(b); at += width {
		row := b[at:min(at+width, len(b))]
		shown := slices.Clone(row)
		for i, c := range shown {
			if c < ' ' || c > '~' {
				shown[i] = '.'
			}
		}
		s.printf("%06X %-*s %s\n", at, 3*width-1, fmt.Sprintf("% X", row), shown)
	}
	return err
}
