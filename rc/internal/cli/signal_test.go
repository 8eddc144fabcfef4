//go:build unix

package cli

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"os/signal"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/osga/osga/rc/internal/testprog"
)

// spawn runs the command as a process of its own.
func spawn(t *testing.T, args []string) (cmd *exec.Cmd, stdout *bytes.Buffer) {
	cmd, stdout = exec.Command(testprog.Self(), append([]string{"as-command"}, args...)...), new(bytes.Buffer)
	cmd.Stdout = stdout
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { cmd.Process.Kill() })
	return cmd, stdout
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !done(); time.Sleep(200 * time.Microsecond) {
		if time.Now().After(deadline) {
			t.Fatal("gave up waiting for", what)
		}
	}
}

func requests() []string {
	log, _ := os.ReadFile("log")
	return slices.Collect(strings.Lines(string(log)))
}

// gone reports whether a process has exited, reaped or not.
func gone(pid int) bool {
	stat, _ := os.ReadFile("/proc/" + strconv.Itoa(pid) + "/stat")
	return syscall.Kill(pid, 0) != nil || bytes.Contains(stat, []byte(") Z "))
}

func TestSignalsSaveAndEndTheProgram(t *testing.T) {
	for _, sig := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGUSR1, syscall.SIGUSR2, syscall.SIGXCPU} {
		if sig == syscall.SIGHUP && signal.Ignored(sig) || sig != syscall.SIGINT && testing.Short() {
			continue
		}
		inScratch(t)
		args := strings.Fields("run -n 20 --json --checkpoint s --checkpoint-every 1h --")
		if sig == syscall.SIGINT { // the oracle is a grandchild, under a shell that does not pass signals on
			args = append(args, "sh", "-c", `"$@"; exit`, "sh")
		}
		cmd, stdout := spawn(t, append(args, testprog.Args(t, "chain", "hang=6", "log=log", "pid=pid")...))
		eventually(t, "the sixth request", func() bool { return len(requests()) == 6 })
		cmd.Process.Signal(sig)
		cmd.Wait()
		res := outcome{t, sig.String(), cmd.ProcessState.ExitCode(), stdout.String(), ""}.expect(128 + int(sig)).result()
		if saved := invoke(t, "status s --json").result(); res.Evaluations != 5 || saved.Evaluations != 5 || !slices.Equal(res.X, saved.X) {
			t.Errorf("%v: reported %+v and saved %+v", sig, res, saved)
		}
		pid, _ := strconv.Atoi(read(t, "pid"))
		eventually(t, "the oracle to end", func() bool { return gone(pid) })
	}
}

// hanging starts a run whose oracle hangs, beneath a shell if wrapped, and returns the oracle's ID.
func hanging(t *testing.T, wrapped bool) (cmd *exec.Cmd, pid int) {
	inScratch(t)
	args := strings.Fields("run -n 20 --checkpoint s --")
	if wrapped {
		args = append(args, "sh", "-c", `"$@"; exit`, "sh")
	}
	cmd, _ = spawn(t, append(args, testprog.Args(t, "hang=2", "log=log", "pid=pid")...))
	eventually(t, "the second request", func() bool { return len(requests()) == 2 })
	pid, _ = strconv.Atoi(read(t, "pid"))
	return cmd, pid
}

func TestSignalThatReachesTheProgramFirst(t *testing.T) {
	for _, wrapped := range []bool{false, true} {
		cmd, pid := hanging(t, wrapped)
		syscall.Kill(pid, syscall.SIGTERM)
		eventually(t, "the oracle to end", func() bool { return gone(pid) })
		time.Sleep(20 * time.Millisecond)
		cmd.Process.Signal(syscall.SIGTERM)
		if cmd.Wait(); cmd.ProcessState.ExitCode() != 143 {
			t.Errorf("wrapped %v: %v", wrapped, cmd.ProcessState)
		}
	}
}

func TestKillEndsAWrappersChildren(t *testing.T) {
	cmd, pid := hanging(t, true)
	cmd.Process.Kill()
	cmd.Wait()
	eventually(t, "the oracle to end", func() bool { return gone(pid) })
}

func TestLimitOnAddressSpace(t *testing.T) {
	limited := func(args ...string) *exec.Cmd {
		return exec.Command("sh", append([]string{"-c", `ulimit -v 4000000 && exec "$@"`, "sh", testprog.Self(), "as-command"}, args...)...)
	}
	if runtime.GOOS != "linux" || limited("--version").Run() != nil {
		t.Skip("needs Linux, and a binary that starts within 4 GB")
	}
	for _, line := range []string{"run -n 20000000 -- cat", "check -n 100000000 -- cat", "run --x0 90000000*1 -- cat"} {
		cmd := limited(strings.Fields(line)...)
		if out, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != 2 || !bytes.Contains(out, []byte("memory")) || len(out) > 400 {
			t.Errorf("%s: %v\n%.400s", line, cmd.ProcessState, out)
		}
	}
}

func TestKillAtRandomMoments(t *testing.T) {
	kills := 10
	if os.Getenv("OSGA_LONG") == "1" {
		kills = 100
	}
	evaluations := 4*kills + 20
	line := fmt.Sprintf("run -n %d --max-evaluations %d --json --history h --checkpoint s ORACLE chain log=log", evaluations+80, evaluations)
	inScratch(t)
	want := invoke(t, line).expect(3, "EvaluationLimit").stdout
	wantRequests, wantHistory := requests(), checkHistory(t, "h", evaluations)

	inScratch(t)
	rng := rand.New(rand.NewPCG(9, 9))
	for k := range kills {
		before := len(requests())
		// The hang keeps the run from finishing if this process is kept waiting.
		cmd, _ := spawn(t, arguments(t, line+" sleep=1ms hang=5"))
		if k%5 > 0 { // the other kills come during start-up
			eventually(t, "a request", func() bool { return len(requests()) > before })
		}
		time.Sleep(time.Duration(rng.IntN(8000)) * time.Microsecond)
		cmd.Process.Kill()
		if cmd.Wait(); cmd.ProcessState.Exited() {
			t.Fatalf("the run ended before kill %d: %v", k+1, cmd.ProcessState)
		}
	}
	invoke(t, line).expect(3, want)
	got := requests()
	t.Logf("%d kills cost %d repeated evaluations", kills, len(got)-len(wantRequests))
	if len(got) > len(wantRequests)+kills {
		t.Error("a kill cost more than one evaluation")
	}
	if !slices.Equal(slices.Compact(got), slices.Compact(wantRequests)) {
		t.Error("repeats aside, the requests are not those of an undisturbed run")
	}
	if checkHistory(t, "h", evaluations) != wantHistory {
		t.Error("the history differs from that of an undisturbed run")
	}
	if entries, _ := os.ReadDir("."); len(entries) != 3 {
		t.Errorf("files were left: %v", entries)
	}
}
