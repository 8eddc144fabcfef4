package cmdline

import (
	"fmt"
	"slices"
	"strings"
)

type command struct {
	name, usage, summary string
	detail               string
	min, max             int // operands; max < 0 means that they are a program and its arguments
	groups               []group
}

type group struct {
	title string
	flags []flag
}

// A flag with no argument is a switch.
type flag struct{ name, argument, help string }

func (f flag) String() string { return dashed(f.name) }

func dashed(name string) string {
	if len(name) == 1 {
		return "-" + name
	}
	return "--" + name
}

var (
	startFlags = group{"Start", []flag{
		{"x0", "FILE", "the starting point (- is standard input)"},
		{"n", "N", "start from N zeros"},
	}}
	domainFlags = group{"Domain (all but the balls combine; V is a file, a list like 1,2,3, or one number)", []flag{
		{"lower", "V", "lower bounds; -inf leaves one open"},
		{"upper", "V", "upper bounds; inf leaves one open"},
		{"ball", "RADIUS", "a Euclidean ball"},
		{"center", "V", "its center (default 0)"},
		{"l1-ball", "RADIUS", "the sum of |x| is at most RADIUS"},
		{"simplex", "SUM", "x is nonnegative and adds up to SUM"},
		{"halfspace", "V", "<V, x> is at most the offset"},
		{"hyperplane", "V", "<V, x> equals the offset"},
		{"offset", "B", "that offset (default 0); with several, one for each"},
		{"rows", "FILE", "linear constraints, like x1 + 2 x3 <= 5, or a table"},
	}}
	objectiveFlags = group{"Objective and constraints", []flag{
		maximizeFlag,
		noGradientFlag,
		{"l1", "V", "add the penalty sum of V*|x|"},
		{"groups", "V", "add the norms of groups: each variable's, or 0 for none"},
		{"group-weights", "V", "the weight of each group (default 1)"},
		partsFlag, constraintsFlag,
		{"constraint-tol", "TOL", "how far above 0 they may be (default 1e-6)"},
		primalFlag, togetherFlag,
	}}
	maximizeFlag    = flag{"maximize", "", "maximise a concave function"}
	noGradientFlag  = flag{"no-gradient", "", "take finite differences of a smooth function"}
	partsFlag       = flag{"parts", "K", "the function is a sum of K parts, asked for one by one"}
	constraintsFlag = flag{"constraints", "M", "M convex functions, after the parts, must be at most 0"}
	primalFlag      = flag{"primal", "P", "each part adds P numbers to its subgradient, to average"}
	togetherFlag    = flag{"together", "", "one reply has all the parts and constraints"}
	stopFlags       = group{"Stopping", []flag{
		{"rel-tol", "TOL", "relative tolerance on the gap (default 1e-6)"},
		{"abs-tol", "TOL", "absolute tolerance on the gap (default 0)"},
		{"eta-tol", "TOL", "tolerance on the error factor eta"},
		{"target", "F", "stop at a value as good as F"},
		{"max-evaluations", "N", "evaluations in all (default 100000)"},
		{"max-iterations", "N", "iterations in all"},
	}}
	radiusFlag    = flag{"radius", "R", "a bound on the distance from the start to a minimiser"}
	noiseFlag     = flag{"noise", "E", "a bound on the absolute error of the values"}
	functionFlags = group{"What is known of the function", []flag{
		{"mu", "MU", "a strong convexity constant"},
		radiusFlag,
		noiseFlag,
		{"diagonal", "V", "a preconditioner: 1/s^2 for a variable of size s"},
	}}
	methodFlags = group{"Method", []flag{
		{"method", "NAME", "default, or classic for the paper's algorithm"},
		{"memory", "M", "cuts kept by the default method, 2 to 8192"},
		{"memory-bytes", "SIZE", "or a budget for them, like 500M"},
		{"threads", "N", "threads for the solver's own passes (default 1)"},
		{"single-evaluation", "", "never ask for a value alone"},
		{"q0", "Q", "the constant of the prox function"},
		{"lambda", "L", "the share of the intended progress that is a success"},
		{"alpha-max", "A", "the largest step size"},
		{"kappa", "K", "how fast the step size shrinks"},
		{"kappa-prime", "K", "how fast the step size grows"},
	}}
	binaryFlag   = flag{"binary", "", "use binary frames in place of text"}
	programFlags = group{"Program (T is like 90, 1.5s, 2h30m or 12:00:00)", []flag{
		{"one-shot", "", "start it for each evaluation and read all its output"},
		binaryFlag,
		{"timeout", "T", "the longest that one evaluation may take"},
		afterFlag, ignoreFlag,
	}}
	afterFlag    = flag{"after", "LABEL", "the numbers follow LABEL in a report; may be repeated"}
	ignoreFlag   = flag{"ignore", "TEXT", "a line with TEXT reports no failure; may be repeated"}
	templateFlag = flag{"template", "FILE", "the input, with places {{x1}}, {{x2}}, ... or {{x}}"}
	fileFlags    = group{"A program that works on files (each evaluation has a new folder)", []flag{
		{"input-file", "NAME", "the file that it reads (default: standard input)"},
		{"output-file", "NAME", "the file that it writes (default: standard output)"},
		templateFlag,
		{"copy", "PATH", "a file or folder that it needs; may be repeated"},
		{"work-dir", "DIR", "where to make the folders (default: here)"},
		{"keep", "", "keep every folder, and not just those that fail"},
	}}
	primalOutputFlag = flag{"primal-output", "FILE", "write the primal solution to FILE, a line for each part"}
	jsonFlag         = flag{"json", "", "print the result as one JSON object"}
	outputFlag       = flag{"output", "FILE", "write the best point to FILE, one number a line"}
	historyFlag      = flag{"history", "FILE", "keep a CSV file with a row for each evaluation"}
	quietFlag        = flag{"quiet", "", "show no progress"}
)

const protocol = `The program reads a line "fg x1 ... xn" and prints one line with the value and
a subgradient, "f g1 ... gn"; after "f x1 ... xn" the value is enough. It must
flush each reply, and exit at the end of its input. For a simulator that works
on files or has no gradient, see --template, --output-file and --no-gradient.`

const example = `Example: minimise |x1 - 3| + |x2 + 1|, with this in oracle.py

  import sys
  for line in sys.stdin:
      a, b = map(float, line.split()[1:])
      print(abs(a - 3) + abs(b + 1), 1 if a > 3 else -1, 1 if b > -1 else -1,
            flush=True)

  osga check -n 2 -- python3 oracle.py
  osga run -n 2 --checkpoint run.osga -- python3 oracle.py`

const queueExample = `Example:

  osga init run.osga --x0 start.txt
  while id=$(osga ask run.osga --output request.txt); do
      ./simulate < request.txt > reply.txt || break
      osga tell run.osga "$id" reply.txt || break
  done
  osga status run.osga`

const exitCodes = `Exit codes:
  0  success; for run, the tolerance or the target was reached
  1  a state or output file is damaged, busy, unwritable or for another problem
  2  the command line or an input file is wrong
  3  the run ended early, on a limit or because it stalled
  4  the function is unbounded, not convex, not finite at the start, or fails check
  5  the program crashed, timed out or gave an unreadable reply
  6  ask: the run has ended
  7  tell: the reply is not to the pending request
  8  no point meets the constraints
  128+N  stopped by signal N (130 for Ctrl-C)`

var commands = []*command{
	{
		name: "run", usage: "(--x0 FILE | -n N) [FLAGS] -- PROGRAM [ARGS...]", min: 1, max: -1,
		summary: "minimise the function that a program computes",
		detail:  protocol + "\n\n" + example,
		groups: []group{startFlags, programFlags, fileFlags, {"Running", []flag{
			{"jobs", "N", "run N copies at once, for parts or finite differences"},
			{"checkpoint", "STATE", "save the run in this file, and resume it if it exists"},
			{"checkpoint-every", "T", "save at most this often (default: every evaluation)"},
			{"time-limit", "T", "stop after this long"},
			jsonFlag, outputFlag, primalOutputFlag, historyFlag, quietFlag,
		}}, objectiveFlags, domainFlags, stopFlags, functionFlags, methodFlags},
	},
	{
		name: "check", usage: "(--x0 FILE | -n N) [FLAGS] -- PROGRAM [ARGS...]", min: 1, max: -1,
		summary: "test a program's protocol and subgradients",
		detail:  protocol + "\n\n" + example,
		groups: []group{startFlags, programFlags, fileFlags, {"Checking", []flag{
			{"max-evaluations", "N", "evaluations to spend, at least 30 (default 300)"},
			{"radius", "R", "the scale of the variables (default: of the start, or 1)"},
			noiseFlag, quietFlag, maximizeFlag,
			{"no-gradient", "", "test only that the program gives a value"},
			partsFlag, constraintsFlag, primalFlag, togetherFlag,
		}}, domainFlags},
	},
	{
		name: "init", usage: "STATE (--x0 FILE | -n N) [FLAGS]", min: 1, max: 1,
		summary: "create a state file, for evaluations that you run yourself",
		detail:  queueExample,
		groups:  []group{startFlags, objectiveFlags, domainFlags, stopFlags, functionFlags, methodFlags},
	},
	{
		name: "ask", usage: "STATE [ID] [FLAGS]", min: 1, max: 2,
		summary: "print the pending request, after its ID",
		detail:  "Prints \"ID fg x1 ... xn\" or \"ID f x1 ... xn\", the same until tell answers it.\nWith parts or finite differences there is a line for each pending job, and an\nID picks one. Once the run has ended it prints nothing, and exits with code 6.\n\n" + queueExample,
		groups:  []group{{"Flags", []flag{{"output", "FILE", "write the first request to FILE, and print only its ID"}, templateFlag, binaryFlag}}},
	},
	{
		name: "tell", usage: "STATE ID [REPLY] [FLAGS]", min: 2, max: 3,
		summary: "record the reply to a request",
		detail:  "REPLY is a file with the value and then the subgradient, in any line layout,\nby default standard input. Telling the same reply twice is harmless.\n\n" + queueExample,
		groups:  []group{{"Flags", []flag{binaryFlag, afterFlag, ignoreFlag, historyFlag, quietFlag}}},
	},
	{
		name: "status", usage: "STATE [FLAGS]", min: 1, max: 1,
		summary: "show the result so far",
		detail:  "It changes nothing, and works while osga run is using the file.",
		groups:  []group{{"Flags", []flag{jsonFlag, outputFlag, primalOutputFlag}}},
	},
	{
		name: "continue", usage: "STATE FLAGS", min: 1, max: 1,
		summary: "change the limits or tolerances in a state file",
		detail:  "A run that had ended on one of them goes on, if the new ones let it.",
		groups:  []group{stopFlags},
	},
}

func (c *command) allFlags() (flags []flag) {
	for _, g := range c.groups {
		flags = append(flags, g.flags...)
	}
	return flags
}

func (c *command) flag(name string) (flag, bool) {
	flags := c.allFlags()
	if i := slices.IndexFunc(flags, func(f flag) bool { return f.name == name }); i >= 0 {
		return flags[i], true
	}
	return flag{}, false
}

func (c *command) help() string {
	var b strings.Builder
	fmt.Fprintf(&b, "Usage: osga %s %s\n\n%s%s.\n\n%s\n", c.name, c.usage, strings.ToUpper(c.summary[:1]), c.summary[1:], c.detail)
	for _, g := range c.groups {
		fmt.Fprintf(&b, "\n%s:\n", g.title)
		for _, f := range g.flags {
			fmt.Fprintf(&b, "  %-22s %s\n", f.String()+" "+f.argument, f.help)
		}
	}
	return b.String()
}

// Overview returns the text of osga --help.
func Overview() string {
	var b strings.Builder
	b.WriteString("osga minimises a convex function that any program computes, from its values\nand subgradients.\n\nUsage: osga COMMAND [ARGUMENTS]\n\n")
	for _, c := range commands {
		fmt.Fprintf(&b, "  %-9s %s\n", c.name, c.summary)
	}
	fmt.Fprintf(&b, "\nosga COMMAND --help lists its flags, and osga --version the release.\n\n%s\n\n%s\n\n%s\n", protocol, example, exitCodes)
	return b.String()
}
