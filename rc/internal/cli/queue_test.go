package cli

import (
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/osga/osga/rc/internal/testprog"
)

type function = func(x, g []float64) float64

// pending returns the ID of the request in the state file s, and the reply to it.
func pending(t *testing.T, f function) (id, reply string) {
	words := strings.Fields(invoke(t, "ask s").expect(0).stdout)
	if len(words) < 3 {
		t.FailNow()
	}
	x, g := make([]float64, len(words)-2), make([]float64, len(words)-2)
	for i := range x {
		x[i], _ = strconv.ParseFloat(words[i+2], 64)
	}
	return words[0], fmt.Sprintln(f(x, g), g)
}

func answer(t *testing.T, f function, count int) {
	for range count {
		id, reply := pending(t, f)
		invokeWith(t, reply, "tell s --history h "+id).expect(0)
	}
}

func TestAskAndTellMatchRun(t *testing.T) {
	inScratch(t)
	const problem = " -n 20 --upper 9 --radius 9 --max-evaluations "
	invoke(t, "init s"+problem+"10").expect(0)
	invoke(t, "status s --json").expect(0, `"status":"Running"`, `"f":null`)
	answer(t, testprog.Chain, 10)
	if o := invoke(t, "ask s").expect(6, "EvaluationLimit"); o.stdout != "" {
		t.Errorf("ask printed %q after the end", o.stdout)
	}
	invoke(t, "continue s --max-evaluations 15").expect(0)
	answer(t, testprog.Chain, 5)
	want := invoke(t, "run --json --history h2"+problem+"15 ORACLE chain").stdout
	invoke(t, "status s --json").expect(0, want)
	if checkHistory(t, "h", 15) != checkHistory(t, "h2", 15) {
		t.Error("the histories differ")
	}
}

func TestTellRecognisesWrongReplies(t *testing.T) {
	inScratch(t)
	invoke(t, "init s -n 2").expect(0)
	invoke(t, "init other --x0 5,6").expect(0)
	foreign := strings.Fields(invoke(t, "ask other").stdout)[0]
	first, firstReply := pending(t, testprog.F)
	invokeWith(t, "nan", "tell s "+first).expect(4, "still pending")
	invokeWith(t, firstReply, "tell s "+foreign).expect(7, "another run")
	answer(t, testprog.F, 2)
	third, thirdReply := pending(t, testprog.F)
	write(t, "reply", thirdReply)
	invoke(t, "tell s "+third+" reply").expect(0, "evaluations 3")

	saved := read(t, "s")
	fourth, _ := pending(t, testprog.F)
	invoke(t, "tell s "+third+" reply").expect(0, "already recorded")
	invokeWith(t, "1 2 3", "tell s "+third).expect(7, "stale")
	invokeWith(t, firstReply, "tell s "+first).expect(7, "stale")
	invokeWith(t, "1 2", "tell s "+fourth).expect(5, "evaluation 4", "it has 2 numbers")
	invokeWith(t, "1\n****\n3", "tell s "+fourth).expect(5, "line 2, column 1", "Fortran")
	invoke(t, "tell s "+fourth).expect(5, "empty")
	invoke(t, "tell s "+fourth+" absent").expect(2, "absent")
	invoke(t, "init s -n 2").expect(1, "exists")
	invoke(t, "ask absent").expect(1, "osga init")
	if read(t, "s") != saved {
		t.Error("the state changed")
	}
}

func TestAskAndTellInBinary(t *testing.T) {
	inScratch(t)
	invoke(t, "init s -n 2").expect(0)
	id := invoke(t, "ask s --binary --output request").expect(0).stdout
	args := testprog.Args(t, "binary")
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Stdin = strings.NewReader(read(t, "request"))
	reply, err := cmd.Output()
	if err != nil {
		t.Fatal(err)
	}
	invokeWith(t, string(reply[:20]), "tell s --binary "+id).expect(5, "cut short")
	invokeWith(t, string(reply), "tell s --binary "+id).expect(0, "f 6.5")
}

func TestConcurrentTells(t *testing.T) {
	inScratch(t)
	invoke(t, "init s -n 20").expect(0)
	for round := 1; round <= 5; round++ {
		id, reply := pending(t, testprog.Chain)
		codes := make(chan int)
		for job := range 6 {
			go func() { codes <- invokeWith(t, fmt.Sprintf("# job %d\n%s", job, reply), "tell s "+id).code }()
		}
		var got []int
		for range 6 {
			got = append(got, <-codes)
		}
		if slices.Sort(got); !slices.Equal(got, []int{0, 7, 7, 7, 7, 7}) || invoke(t, "status s --json").result().Evaluations != round {
			t.Fatalf("round %d: exit codes %v", round, got)
		}
	}
}

func TestPartsToldAtOnceAreAllKept(t *testing.T) {
	inScratch(t)
	invoke(t, "init s -n 6 --parts 6").expect(0)
	var telling sync.WaitGroup
	for k, job := range slices.Collect(strings.Lines(invoke(t, "ask s").stdout)) {
		telling.Add(1)
		go func() {
			defer telling.Done()
			invokeWith(t, fmt.Sprint(testprog.Part(k+1, make([]float64, 6), false)), "tell s "+strings.Fields(job)[0]).expect(0)
		}()
	}
	telling.Wait()
	invoke(t, "status s --json").expect(0, `"f":91,`, `"evaluations":1,`, `"runs":6,`) // 1 + 4 + ... + 36
}
