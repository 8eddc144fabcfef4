//go:build unix

package child

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
)

// A Guard ends a program's whole process group if this process dies without doing so,
// as after kill -9. It is a shell that waits for the end of a pipe. The zero value is
// ready, and watches one program at a time.
type Guard struct {
	pipe  *os.File
	tried bool
}

// guardScript ignores what a scheduler sends to all of a job's processes.
const guardScript = `trap '' HUP INT TERM USR1 USR2 XCPU
group=0
while read -r line; do group=$line; done
[ "$group" -gt 1 ] && kill -s TERM -- "-$group" && sleep 2 && kill -s KILL -- "-$group"`

// watch names the process group to end, or with 0 none. Without a shell there is no guard.
func (g *Guard) watch(group int) {
	if !g.tried {
		g.tried, g.pipe = true, startGuard()
	}
	if g.pipe != nil {
		fmt.Fprintln(g.pipe, group)
	}
}

func startGuard() *os.File {
	r, w, err := os.Pipe()
	if err != nil {
		return nil
	}
	defer r.Close()
	cmd := exec.Command("/bin/sh", "-c", guardScript)
	cmd.Stdin, cmd.Dir, cmd.SysProcAttr = r, "/", &syscall.SysProcAttr{Setpgid: true}
	if cmd.Start() != nil {
		w.Close()
		return nil
	}
	go cmd.Wait()
	return w
}

// Close lets the guard's shell exit.
func (g *Guard) Close() {
	if g.pipe != nil {
		g.pipe.Close()
	}
	*g = Guard{}
}
