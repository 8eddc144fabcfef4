//go:build unix && !linux

package child

import "syscall"

// dieWithParent does nothing here: the Guard ends an orphan.
func dieWithParent(*syscall.SysProcAttr) {}
