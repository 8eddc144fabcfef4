package job

import (
	"errors"
	"maps"
	"slices"
)

// Save returns what the run holds beside its solver: the answers to the pending
// request, after a hash of it, each as its key's four numbers, its length and its numbers;
// and the state of the differences. Either is nil if there is nothing to save.
func (r *Run) Save() (answers, differences []float64) {
	if len(r.answers) > 0 {
		answers = append(answers, r.asked)
	}
	for _, key := range slices.SortedFunc(maps.Keys(r.answers), func(a, b Key) int { return slices.Compare(spelt(a), spelt(b)) }) {
		answers = append(append(append(answers, spelt(key)...), float64(len(r.answers[key]))), r.answers[key]...)
	}
	if r.smooth != nil {
		differences = r.smooth.save()
	}
	return answers, differences
}

func spelt(k Key) []float64 { return []float64{float64(k.Index), k.At, float64(k.Second), k.SecondAt} }

var errAnswers = errors.New("it is damaged: its saved replies do not fit the problem")

// Load takes in what Save returned, once the solver has been restored.
func (r *Run) Load(answers, differences []float64) error {
	if r.smooth != nil {
		if err := r.smooth.load(differences); err != nil {
			return err
		}
	}
	if clear(r.answers); len(answers) > 0 {
		r.asked, answers = answers[0], answers[1:]
	}
	for len(answers) > 0 {
		if len(answers) < 6 || !(answers[4] >= 1 && answers[4] <= float64(len(answers)-5)) {
			return errAnswers
		}
		end := 5 + int(answers[4])
		r.answers[Key{Index: int(answers[0]), At: answers[1], Second: int(answers[2]), SecondAt: answers[3]}], answers = answers[5:end], answers[end:]
	}
	for _, reply := range r.answers {
		if r.smooth != nil && len(reply) != r.Shape.Functions() {
			return errAnswers
		}
	}
	_, err := r.advance()
	return err
}
