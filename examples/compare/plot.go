package main

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"os"

	"github.com/osga/osga/examples/internal/problems"
)

// The plot has no background, and its colours stand out from both white and
// near-black. Dashes tell the lines apart without colour.
const ink = "#757d87"

var strokes = [len(names)]string{
	byDefault: `stroke="#2f81f7" stroke-width="2.75"`,
	byClassic: `stroke="#1f9e78" stroke-width="2" stroke-dasharray="2 3"`,
	byPeer:    `stroke="#db6d28" stroke-width="2" stroke-dasharray="8 4"`,
}

// A panel's axes run over its evaluations, and from error 1 down by decades.
const (
	panelWidth, panelHeight = 340, 220
	decades                 = 8
)

var panels = []struct {
	problem, title string
	evaluations    int
}{
	{"logistic-40", "Smooth: logistic regression, n = 40", 200},
	{"max-affine-30", "Nonsmooth: maximum of planes, n = 30", 400},
}

func plot(f field, path string) error {
	var w bytes.Buffer
	fmt.Fprintf(&w, `<svg xmlns="http://www.w3.org/2000/svg" width="840" height="330" viewBox="0 0 840 330" font-family="Helvetica, Arial, sans-serif" font-size="13" fill="%s">
<title>Error against evaluations for the default method, Classic and L-BFGS-B</title>
<text transform="translate(15 142) rotate(-90)" text-anchor="middle">relative error</text>
`, ink)
	for i, panel := range panels {
		p := problems.Select(panel.problem)[0].Build(seed)
		traces, err := f.race(newJob(p, math.Pow10(-decades), float64(panel.evaluations)))
		if err != nil {
			return err
		}
		fmt.Fprintf(&w, `<g transform="translate(%d 32)">`+"\n", 66+i*(panelWidth+70))
		drawAxes(&w, panel.title, panel.evaluations)
		for by := len(traces) - 1; by >= 0; by-- {
			drawCurve(&w, traces[by], float64(panel.evaluations), strokes[by])
		}
		fmt.Fprintln(&w, "</g>")
	}
	for by, name := range [len(names)]string{"osga, default", "osga, Classic", names[byPeer]} {
		x := 230 + 150*by
		fmt.Fprintf(&w, `<path d="M%d 314h32" %s/><text x="%d" y="319" font-size="14">%s</text>`+"\n", x, strokes[by], x+39, name)
	}
	fmt.Fprintln(&w, "</svg>")
	return os.WriteFile(path, w.Bytes(), 0o666)
}

func drawAxes(w io.Writer, title string, evaluations int) {
	const rule = `<path d="%s" stroke="` + ink + `" stroke-opacity="0.3"/>`
	fmt.Fprintf(w, `<text y="-14" font-size="14" font-weight="bold">%s</text>`+"\n", title)
	for d := 0; d <= decades; d += 2 {
		y, label := d*panelHeight/decades, "1"
		if d > 0 {
			label = fmt.Sprint("1e−", d)
		}
		fmt.Fprintf(w, rule+`<text x="-7" y="%d" text-anchor="end">%s</text>`+"\n", fmt.Sprintf("M0 %dh%d", y, panelWidth), y+4, label)
	}
	for k := range 5 {
		x := k * panelWidth / 4
		fmt.Fprintf(w, rule+`<text x="%d" y="%d" text-anchor="middle">%d</text>`+"\n", fmt.Sprintf("M%d %dv5", x, panelHeight), x, panelHeight+19, k*evaluations/4)
	}
	fmt.Fprintf(w, `<text x="%d" y="%d" text-anchor="middle">evaluations</text>`+"\n", panelWidth/2, panelHeight+37)
}

// drawCurve leaves out the points inside a level stretch.
func drawCurve(w io.Writer, t trace, evaluations float64, stroke string) {
	fmt.Fprintf(w, `<polyline fill="none" stroke-linejoin="round" %s points="`, stroke)
	for i, p := range t {
		if 0 < i && i < len(t)-1 && t[i-1].error == t[i+1].error {
			continue
		}
		digits := -math.Log10(max(p.error, math.Pow10(-decades)))
		fmt.Fprintf(w, "%.1f,%.1f ", min(p.cost()/evaluations, 1)*panelWidth, max(digits, 0)/decades*panelHeight)
	}
	fmt.Fprintln(w, `"/>`)
}
