package problem

import (
	"bytes"
	"slices"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/cmdline"
	"github.com/osga/osga/rc/internal/exit"
	"github.com/osga/osga/rc/internal/memory"
	"github.com/osga/osga/rc/internal/rows"
	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/wire"
)

// bounds reads every use of --lower or of --upper, and keeps the tightest bounds.
func (in *Reader) bounds(name string, n int) (tightest []float64, err error) {
	for _, text := range in.Flags.All(name) {
		v, err := in.vector(cmdline.Use{Name: name, Value: text}, n)
		if err != nil {
			return nil, err
		}
		if len(v) > len(tightest) {
			tightest, v = v, tightest
		}
		for i := 0; v != nil && i < len(tightest); i++ {
			if other := v[i%len(v)]; name == "lower" {
				tightest[i] = max(tightest[i], other)
			} else {
				tightest[i] = min(tightest[i], other)
			}
		}
	}
	return tightest, nil
}

var linearFlags = []string{"halfspace", "hyperplane", "offset", "rows"}

// linear reads the flags for rows. A lone halfspace or hyperplane keeps its own
// settings, and any more become rows, in the order of the command line.
func (in *Reader) linear(settings state.Settings, n int) error {
	var offsets []float64
	for _, text := range in.Flags.All("offset") {
		v, err := cmdline.Use{Name: "offset", Value: text}.Number()
		if err != nil {
			return err
		}
		offsets = append(offsets, v)
	}
	planes := len(in.Flags.All("halfspace")) + len(in.Flags.All("hyperplane"))
	lone := planes == 0 || planes == 1 && !in.Flags.Has("rows")
	switch {
	case len(offsets) == 1 && lone:
		settings["offset"] = offsets
	case len(offsets) > 0 && len(offsets) != planes:
		return exit.Errorf(exit.Usage, "there %s for %d of --halfspace and --hyperplane; give each of those its own --offset", thereAre(len(offsets), "offset"), planes)
	}
	offsets = append(offsets, make([]float64, planes)...)
	for _, u := range in.Flags.Uses {
		switch u.Name {
		case "rows":
			if err := in.readRows(u, settings, n); err != nil {
				return err
			}
		case "halfspace", "hyperplane":
			normal, err := in.vector(u, n)
			if err != nil {
				return err
			}
			if lone {
				settings[u.Name] = normal
				continue
			}
			row := osga.Row{Value: slices.Repeat(normal, n/len(normal)), Sense: osga.AtMost, Bound: offsets[0]}
			if offsets = offsets[1:]; u.Name == "hyperplane" {
				row.Sense = osga.EqualTo
			}
			settings.AddRow(row)
		}
	}
	return nil
}

func thereAre(count int, noun string) string {
	if count == 1 {
		return "is " + wire.Plural(count, noun)
	}
	return "are " + wire.Plural(count, noun)
}

func (in *Reader) readRows(u cmdline.Use, settings state.Settings, n int) error {
	text, err := in.Text(u)
	if err != nil {
		return err
	}
	// The rows are held three times over: as read, as a setting and as an option.
	if err := memory.Check(48*float64(len(text)) + 512*float64(bytes.Count(text, []byte("\n")))); err != nil {
		return cmdline.BadFlag(u.Name, "%s %v", u.Value, err)
	}
	list, err := rows.Parse(text, n)
	if err != nil {
		return cmdline.BadFlag(u.Name, "%s: %v", u.Value, err)
	}
	for _, row := range list {
		settings.AddRow(row)
	}
	return nil
}
