package cli

import (
	"bytes"
	"encoding/json"
	"os"
	"strings"
	"testing"

	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/testprog"
	"github.com/osga/osga/rc/internal/version"
)

func TestMain(m *testing.M) {
	testprog.Main()
	if len(os.Args) > 1 && os.Args[1] == "as-command" {
		os.Exit(Main(os.Args[2:], os.Stdin, os.Stdout, os.Stderr))
	}
	os.Exit(m.Run())
}

// arguments splits a command line, in which ORACLE stands for the test program.
func arguments(t *testing.T, line string) []string {
	flags, traits, found := strings.Cut(line, "ORACLE")
	if !found {
		return strings.Fields(line)
	}
	return append(append(strings.Fields(flags), "--"), testprog.Args(t, strings.Fields(traits)...)...)
}

type outcome struct {
	t              *testing.T
	line           string
	code           int
	stdout, stderr string
}

func invoke(t *testing.T, line string) outcome { return invokeWith(t, "", line) }

func invokeWith(t *testing.T, stdin, line string) outcome {
	var stdout, stderr bytes.Buffer
	code := Main(arguments(t, line), strings.NewReader(stdin), &stdout, &stderr)
	return outcome{t, line, code, stdout.String(), stderr.String()}
}

// expect checks the exit code, and that the output has each of the parts.
func (o outcome) expect(code int, parts ...string) outcome {
	o.t.Helper()
	ok := o.code == code
	for _, part := range parts {
		ok = ok && strings.Contains(o.stdout+o.stderr, part)
	}
	if !ok {
		o.t.Errorf("osga %s: exit code %d, want %d and %q\n%s%s", o.line, o.code, code, parts, o.stdout, o.stderr)
	}
	return o
}

func (o outcome) result() (res jsonResult) {
	o.t.Helper()
	if err := json.Unmarshal([]byte(o.stdout), &res); err != nil {
		o.t.Fatalf("osga %s: %v\n%s%s", o.line, err, o.stdout, o.stderr)
	}
	return res
}

// inScratch moves to an empty directory and creates files there: name, contents, ...
func inScratch(t *testing.T, files ...string) {
	t.Chdir(t.TempDir())
	for i := 0; i < len(files); i += 2 {
		write(t, files[i], files[i+1])
	}
}

func write(t *testing.T, name, text string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func TestHelp(t *testing.T) {
	invoke(t, "--help").expect(0, "Example", "Exit codes", "osga run -n 2")
	invoke(t, "").expect(2, "Usage")
	invoke(t, "--version").expect(0, "osga "+version.Number, " go1.")
	for name := range actions {
		help := invoke(t, "help "+name).expect(0, "Usage: osga "+name)
		invoke(t, name+" -h").expect(0, help.stdout)
	}
	for _, s := range state.Table {
		invoke(t, "init --help").expect(0, "--"+s.Name+" ")
	}
}

func TestWrongCommandLines(t *testing.T) {
	inScratch(t, "two", "x\n1\n2\n", "commas", "1,5\n2,5\n", "7", "1 2")
	for line, want := range map[string]string{
		"solve":                                                "not a command",
		"run -n 2":                                             "name the program",
		"run -- prog":                                          "--x0 FILE",
		"run -n -- prog":                                       "-n needs a value",
		"run -n 0 prog":                                        "-n: 0 is not a whole number",
		"run -n 1e12 prog":                                     "over the limit",
		"run -n 2 prog --json":                                 "unclear whose --json",
		"run -n 2 --lower 0 1 -- prog":                         "belongs to no flag",
		"run -n 2 --max-evals 5 prog":                          "did you mean --max-evaluations?",
		"run -n 2 --json=yes prog":                             "takes no value",
		"run -n 2 --timeout soon prog":                         "--timeout",
		"run -n 2 --checkpoint-every 1 prog":                   "needs --checkpoint",
		"run -n 2 --checkpoint s --output ./s p":               "two purposes",
		"init s --x0 absent.txt":                               "--x0: absent.txt: ",
		"init s --x0 .":                                        "directory",
		"init s --x0 commas":                                   `commas: line 1, column 1: "1,5" is ambiguous`,
		"init s --x0 1,nan":                                    "number 2 in the list is NaN",
		"init s --x0 1,2,x":                                    "neither a file nor a list",
		"init s --x0 1,1e200":                                  "number 2 of the start is 1e+200",
		"init s -n 2 --diagonal 1,1e200":                       "number 2 of --diagonal is 1e+200",
		"init s --x0 7":                                        "both a number and a file",
		"init s -n 3 --x0 two":                                 "two has 2 numbers, but the problem has 3 variables (after 1 title line)",
		"init s -n 2 --lower 0,0,0":                            "has 3 numbers",
		"init s -n 2 --lower inf":                              "finite or -inf",
		"init s -n 2 --lower two --upper 1.5":                  "for variable 2, --lower (2) is above --upper (1.5)",
		"init s -n 2 --upper 1 --ball 1":                       "--upper and --ball",
		"init s -n 2 --center 1":                               "needs --ball",
		"init s -n 2 --offset 1":                               "needs --halfspace",
		"init s -n 2 --hyperplane 0":                           "--hyperplane",
		"init s -n 2 --rel-tol 0":                              "above 0",
		"init s -n 2 --mu -1":                                  "at least 0",
		"init s -n 2 --mu 0,5":                                 "ambiguous",
		"init s -n 2 --lambda 2":                               "--lambda",
		"init s -n 2 --memory 1":                               "--memory",
		"init s -n 2 --method newton":                          "neither default nor classic",
		"init s -n 2 --ball 1 --ball 2":                        "--ball is given twice",
		"init s -n 2 --simplex 1 --simplex 2":                  "--simplex is given twice",
		"init s -n 2 --l1 1 --l1 2":                            "--l1 is given twice",
		"init s -n 2 --halfspace 1 --halfspace 1,2 --offset 1": "is 1 offset for 2 of",
		"init s -n 2 --halfspace 1 --offset 2 --offset 1":      "are 2 offsets for 1 of",
		"init s -n 2 --rows two":                               "--rows: two: line 2: ",
		"init s -n 2 --l1 1,-1":                                "number 2 in the list is -1, but a weight",
		"init s -n 2 --l1 1 --groups 1":                        "different penalties",
		"init s -n 2 --groups 1,1.5":                           "number 2 of --groups is 1.5",
		"init s -n 2 --l1 1 --ball 1":                          "--l1 goes with bounds and linear constraints",
		"init s -n 2 --groups 1 --simplex 1":                   "--groups goes with bounds",
		"init s -n 2 --parts 2 --method classic":               "cannot go with --method classic",
		"init s -n 2 --halfspace 1,1e200 --lower 0":            "a coefficient of row 1 is 1e+200",
		"init s -n 2 --halfspace 1 --offset 1e200 --lower 0":   "the bound of row 1 is 1e+200",
		"init s -n 2 --groups 2":                               "no variable in group 1",
		"init s -n 2 --groups 1 --group-weights 1,2.0":         "one for each group",
		"init s -n 2 --memory-bytes lots":                      "not a size",
		"init s -n 2 --constraint-tol 1":                       "needs --constraints",
		"init s -n 2 --no-gradient --parts 2":                  "--parts and --primal need subgradients",
		"run -n 2 --primal-output p prog":                      "needs a run with --primal",
		"run -n 2 --jobs 0 prog":                               "--jobs",
		"run -n 2 --keep prog":                                 "need --input-file",
		"run -n 2 --input-file ../in prog":                     "not a name within",
		"run -n 2 --input-file a --output-file a prog":         "both the input and the output",
		"run -n 2 --template two prog":                         "no place {{x1}}",
		"run -n 2 --copy absent prog":                          "cannot copy absent",
		"run -n 2 --copy . prog":                               "folders are within it",
		"tell s":                                               "usage: osga tell STATE ID",
		"tell s reply.txt":                                     "not an ID",
		"ask s --binary":                                       "needs --output",
		"continue s":                                           "give a new limit",
		"check -n 2 --max-evaluations 3 anything":              "--max-evaluations is 3",
	} {
		if o := invoke(t, line).expect(2, want); o.stdout != "" || strings.Count(o.stderr, "osga: ") != 1 {
			t.Errorf("osga %s printed %q and %q", line, o.stdout, o.stderr)
		}
	}
	if entries, _ := os.ReadDir("."); len(entries) != 3 {
		t.Errorf("files were left: %v", entries)
	}
}

func TestCheck(t *testing.T) {
	invoke(t, "check -n 3 ORACLE").expect(0, "protocol      ok", "subgradients  ok")
	invoke(t, "check -n 3 --lower 0 --binary ORACLE binary").expect(0, "subgradients  ok")
	invoke(t, "check -n 3 --maximize ORACLE negated").expect(0, "subgradients  ok")
	invoke(t, "check -n 2 --no-gradient ORACLE smooth").expect(0, "at the start  5.305276")
	invoke(t, "check -n 2 --parts 2 --constraints 1 --primal 1 ORACLE parts primal").expect(0, "subgradients  ok")
	invoke(t, "check -n 2 --parts 2 --constraints 1 --together ORACLE together").expect(0, "subgradients  ok")
	invoke(t, "check -n 2 --parts 2 ORACLE parts wrong").expect(4, "variable 2", "(part 2)")
	invoke(t, "check -n 3 ORACLE wrong").expect(4, "variable 2", "factor of 2")
	invoke(t, "check -n 3 ORACLE rubbish=2").expect(5, "evaluation 2", "mesh is tangled")
}

func TestConsoleKeepsOtherOutputWhole(t *testing.T) {
	var screen bytes.Buffer
	c := &console{out: &screen, live: true}
	c.show("progress")
	c.draw()
	c.Write([]byte("half a "))
	c.draw()
	c.Write([]byte("line\n"))
	c.draw()
	c.close()
	if got := screen.String(); !strings.Contains(got, "\rhalf a line\n") || strings.Count(got, "progress") != 2 || c.width != 0 || c.draw() {
		t.Errorf("the screen got %q", got)
	}
}
