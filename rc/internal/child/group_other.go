//go:build !unix

package child

import (
	"os"
	"syscall"
)

// Without process groups, only the program itself can be ended.

func attributes() *syscall.SysProcAttr { return nil }
func terminate(p *os.Process)          { p.Kill() }
func survivors(*os.Process) bool       { return false }
func kill(p *os.Process)               { p.Kill() }

// A Guard does nothing here.
type Guard struct{}

func (*Guard) watch(int) {}

// Close does nothing.
func (*Guard) Close() {}
