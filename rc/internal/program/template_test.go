package program

import (
	"strings"
	"testing"

	"github.com/osga/osga/osga"
	"github.com/osga/osga/rc/internal/wire"
)

func TestTemplates(t *testing.T) {
	req := wire.Request{Op: osga.NeedFG, Part: 4, X: []float64{2, -1.0 / 3, 1e-7}}
	for text, want := range map[string]string{
		"\ufeff{{request}} {{part}} {{n}}\r\n{{x}}\r\n": "fg 4 3\r\n2.0 -0.3333333333333333 1.0e-07\r\n",
		"a={{ X3 }} b={{x1}} \xb0 {{{x2}}} {{x1}}":      "a=1.0e-07 b=2.0 \xb0 {-0.3333333333333333} 2.0\n",
		"{{x:10}}\r|":        "       2.0-0.3333333   1.0e-07\n|\n",
		"{{x1}} {{x3}}":      "it has no place {{x2}}",
		"{{x}}\n{{x0}}":      "line 2: there is no {{x0}}: the variables are x1 to x3",
		"{{x}}\n\n{{width}}": `line 3: "{{width}}" starts with no place`,
		"{{x}} {{x1}":        `line 1: "{{x1}" starts with no place`,
		"{{x:4}}":            "line 1: {{x:4}} is too narrow",
	} {
		template, err := ParseTemplate([]byte(text), 3, false)
		if err != nil && !strings.HasPrefix(err.Error(), want) || err == nil && string(template.Fill(req)) != want {
			t.Errorf("%q: got %v, %v; want %q", text, template, err, want)
		}
	}
	if _, err := ParseTemplate([]byte("{{x}}"), 3, true); err == nil || !strings.Contains(err.Error(), "{{part}}") {
		t.Errorf("got %v", err)
	}
}
