package osga_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

const consumer = `package main

import (
	"fmt"

	"github.com/osga/osga/osga"
)

func main() {
	s, _ := osga.New([]float64{0}, osga.Options{})
	for req := s.Step(); req.Op != osga.Done; req = s.Step() {
		if req.G != nil {
			req.G[0] = 2 * (req.X[0] - 3)
		}
		s.Supply((req.X[0] - 3) * (req.X[0] - 3))
	}
	fmt.Printf("%v %.1f", s.Result().Status, s.Result().X)
}
`

// The working tree is committed to a scratch repository, and git is told to
// fetch the module's path from there. It may use no protocol but local files.
func TestAnotherModuleCanGetThisOne(t *testing.T) {
	if !long() {
		t.Skip("builds the module afresh, so needs OSGA_LONG=1")
	}
	for _, tool := range []string{"go", "git"} {
		if _, err := exec.LookPath(tool); err != nil && os.Getenv("OSGA_REQUIRE_TOOLS") == "1" {
			t.Fatal(err)
		} else if err != nil {
			t.Skip(err)
		}
	}
	const module = "github.com/osga/osga"
	repository, user := t.TempDir(), t.TempDir()
	root, err := filepath.Abs("..")
	if err == nil {
		err = os.WriteFile(filepath.Join(user, "main.go"), []byte(consumer), 0o666)
	}
	if err != nil {
		t.Fatal(err)
	}
	env := append(os.Environ(),
		"GOPROXY=direct", "GOPRIVATE="+module, "GOSUMDB=off", "GOTOOLCHAIN=local", "GOWORK=off", "GOOS=", "GOARCH=",
		"GOFLAGS=-modcacherw", "GOMODCACHE="+t.TempDir(),
		"GIT_ALLOW_PROTOCOL=file", "GIT_CONFIG_NOSYSTEM=1", "GIT_CONFIG_GLOBAL="+os.DevNull, "GIT_CONFIG_COUNT=1",
		"GIT_CONFIG_KEY_0=url.file:///"+strings.TrimPrefix(filepath.ToSlash(repository), "/")+".insteadOf",
		"GIT_CONFIG_VALUE_0=https://"+module)
	run := func(dir string, args ...string) string {
		cmd := exec.Command(args[0], args[1:]...)
		cmd.Dir, cmd.Env = dir, env
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("%v: %v\n%s", args, err, out)
		}
		return string(out)
	}
	run(repository, "git", "init")
	run(repository, "git", "--work-tree", root, "add", "--all")
	run(repository, "git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "Snapshot")
	run(user, "go", "mod", "init", "consumer")
	run(user, "go", "get", module+"@latest")
	if got, want := run(user, "go", "run", "."), "Converged [3.0]"; got != want {
		t.Errorf("the program printed %q, want %q", got, want)
	}
	if got := strings.Fields(run(user, "go", "list", "-m", "-f", "{{.Path}}", "all")); len(got) != 2 {
		t.Errorf("the program depends on %v, want this module alone", got)
	}

	// The README's route, through a replacement by the clone.
	run(user, "go", "mod", "edit", "-droprequire", module, "-replace", module+"="+root)
	run(user, "go", "get", module+"/osga")
	if got, want := run(user, "go", "run", "."), "Converged [3.0]"; got != want {
		t.Errorf("with the clone, the program printed %q, want %q", got, want)
	}
}
