package cli

import (
	"slices"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/rows"
	"github.com/osga/osga/rc/internal/state"
	"github.com/osga/osga/rc/internal/wire"
)

// bounds reads every use of --lower or of --upper, and keeps the tightest bounds.
func (c *invocation) bounds(name string, n int) (tightest []float64, err error) {
	for _, text := range c.all(name) {
		v, err := c.vector(use{name, text}, n)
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
func (c *invocation) linear(settings state.Settings, n int) error {
	var offsets []float64
	for _, text := range c.all("offset") {
		v, err := use{"offset", text}.number()
		if err != nil {
			return err
		}
		offsets = append(offsets, v)
	}
	planes := len(c.all("halfspace")) + len(c.all("hyperplane"))
	lone := planes == 0 || planes == 1 && !c.has("rows")
	switch {
	case len(offsets) == 1 && lone:
		settings["offset"] = offsets
	case len(offsets) > 0 && len(offsets) != planes:
		return fail(exitUsage, "there %s for %d of --halfspace and --hyperplane; give each of those its own --offset", thereAre(len(offsets), "offset"), planes)
	}
	offsets = append(offsets, make([]float64, planes)...)
	for _, u := range c.uses {
		switch u.name {
		case "rows":
			if err := c.readRows(u, settings, n); err != nil {
				return err
			}
		case "halfspace", "hyperplane":
			normal, err := c.vector(u, n)
			if err != nil {
				return err
			}
			if lone {
				settings[u.name] = normal
				continue
			}
			row := osga.Row{Value: slices.Repeat(normal, n/len(normal)), Sense: osga.AtMost, Bound: offsets[0]}
			if offsets = offsets[1:]; u.name == "hyperplane" {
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

func (c *invocation) readRows(u use, settings state.Settings, n int) error {
	text, err := c.text(u)
	if err != nil {
		return err
	}
	list, err := rows.Parse(text, n)
	if err != nil {
		return badFlag(u.name, "%s: %v", u.value, err)
	}
	for _, row := range list {
		settings.AddRow(row)
	}
	return nil
}
