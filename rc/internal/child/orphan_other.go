//go:build unix && !linux

package child

import "syscall"

// dieWithParent does nothing here: an orphan ends when it finds its input closed.
func dieWithParent(*syscall.SysProcAttr) {}
