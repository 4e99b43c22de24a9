package rom

import "errors"

// This file is the commands that join a file to the keyboard or the screen: *EXEC, *SPOOL and *BUILD.

// closeRedirection does nothing for the handle 0, which would otherwise close every file.
func (s *Session) closeRedirection(handle uint8) error {
	if handle == 0 {
		return nil
	}
	return s.close(handle)
}

func (s *Session) closeRedirections() error {
	return errors.Join(s.closeRedirection(s.exec), s.closeRedirection(s.spool))
}

func (s *Session) execFile(o object) (err error) {
	if err := s.closeRedirection(s.exec); err != nil {
		return err
	}
	s.exec, err = s.openObject(o, findInput)
	return err
}

func (s *Session) starExec(line string) error {
	if line == "" {
		return s.closeRedirection(s.exec)
	}
	o, _, err := s.findFile(line)
	if err != nil {
		return err
	}
	return s.execFile(o)
}

func (s *Session) starSpool(line string) (err error) {
	if err := s.closeRedirection(s.spool); err != nil || line == "" {
		return err
	}
	s.spool, err = s.openNamed(findOutput, line)
	return err
}

// starSpoolOn adds to the end of a file that exists.
func (s *Session) starSpoolOn(line string) (err error) {
	if err := s.closeRedirection(s.spool); err != nil || line == "" {
		return err
	}
	s.spool, err = s.openNamed(findUpdate|findMustExist, line)
	if err != nil {
		return err
	}
	c := s.channels[s.spool]
	c.pointer = c.extent()
	return nil
}

// starBuild only opens the file. The machine has the keyboard, so it writes the lines.
func (s *Session) starBuild(line string) (err error) {
	s.outcome.Build, err = s.openNamed(findOutput, line)
	return err
}

// Key returns the next byte of the file that *EXEC is reading, if there is one.
func (s *Session) Key() (key byte, ok bool, err error) {
	if s.exec == 0 {
		return 0, false, nil
	}
	err = s.run(func() (err error) {
		key, ok, err = s.channels[s.exec].get()
		if !ok {
			return errors.Join(err, s.close(s.exec))
		}
		return nil
	})
	return key, ok, err
}

// Spool passes a byte that the machine has printed to the file that *SPOOL is writing, if there is one.
func (s *Session) Spool(b byte) (ok bool, err error) {
	if s.spool == 0 {
		return false, nil
	}
	return true, s.run(func() error {
		err := s.put(s.channels[s.spool], b)
		if err != nil {
			_ = s.close(s.spool) // or printing the error would raise it again
		}
		return err
	})
}

// Redirected reports whether *EXEC or *SPOOL has a file open.
func (s *Session) Redirected() bool { return s.exec != 0 || s.spool != 0 }
