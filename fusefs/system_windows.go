package fusefs

import "os/exec"

func unmountCommand(string, bool) (*exec.Cmd, error) { return nil, errWindows }

func mountTable() []mountEntry { return nil }

func wasGiven(uint32, string) bool { return false }
