package filing

import "cmp"

// This file is *EXEC and *SPOOL, which stand in for the keyboard and copy the screen.

func (s *Session) closeRedirection(handle uint8) error {
	if handle == 0 {
		return nil
	}
	return s.close(handle)
}

func (s *Session) closeRedirections() error {
	return cmp.Or(s.closeRedirection(s.exec), s.closeRedirection(s.spool))
}

func (s *Session) execFile(o object) (err error) {
	if err = s.closeRedirection(s.exec); err == nil {
		s.exec, err = s.openObject(o, findInput)
	}
	return err
}

func (s *Session) starExec(line string) error {
	if line == "" {
		return s.closeRedirection(s.exec)
	}
	o, e, err := s.find(s.current, line)
	if err == nil {
		err = checkReadable(o, e)
	}
	if err != nil {
		return err
	}
	return s.execFile(o)
}

func (s *Session) starSpool(line string) (err error) {
	if err = s.closeRedirection(s.spool); err == nil && line != "" {
		s.spool, err = s.open(s.current, findOutput, line)
	}
	return err
}

// Key returns the next byte of the file that *EXEC is reading, if there is one.
func (s *Session) Key() (key byte, ok bool, err error) {
	if s.exec == 0 {
		return 0, false, nil
	}
	_, err = s.enter(0, func() (err error) {
		if key, ok, err = s.channels[s.exec].get(); !ok {
			err = cmp.Or(err, s.close(s.exec))
		}
		return err
	})
	return key, ok, err
}

// Spool passes a byte that the machine has printed to the file that *SPOOL is writing, if there is one.
func (s *Session) Spool(b byte) (ok bool, err error) {
	if s.spool == 0 {
		return false, nil
	}
	_, err = s.enter(0, func() error {
		err := s.write(s.channels[s.spool], []byte{b})
		if err != nil {
			_ = s.close(s.spool) // or printing the error would raise it again
		}
		return err
	})
	return true, err
}
