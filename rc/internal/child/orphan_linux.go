package child

import "syscall"

// dieWithParent keeps a costly evaluation from running on after a kill -9 of the
// process that wanted it.
func dieWithParent(attr *syscall.SysProcAttr) { attr.Pdeathsig = syscall.SIGKILL }
