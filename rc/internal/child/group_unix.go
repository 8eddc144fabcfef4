//go:build unix

package child

import (
	"os"
	"syscall"
)

// attributes puts the program in a process group of its own, so that one signal
// reaches all that it starts, and a terminal's Ctrl-C reaches only its owner.
func attributes() *syscall.SysProcAttr {
	attr := &syscall.SysProcAttr{Setpgid: true}
	dieWithParent(attr)
	return attr
}

func terminate(p *os.Process) {
	syscall.Kill(-p.Pid, syscall.SIGTERM)
	syscall.Kill(-p.Pid, syscall.SIGCONT) // a stopped process would not act on it
}

func survivors(p *os.Process) bool { return syscall.Kill(-p.Pid, 0) == nil }

func kill(p *os.Process) {
	syscall.Kill(-p.Pid, syscall.SIGKILL)
	p.Kill() // in case it has left the group
}
