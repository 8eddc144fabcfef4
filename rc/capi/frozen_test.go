package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/osga/osga/rc/internal/version"
)

// released holds the structs that programs have been compiled with. Only the options may
// gain fields, at the end: a program allocates the others with no word of their size.
var released = map[string]string{
	"domain": "kind int, lower pointer, upper pointer, center pointer, normal pointer, radius double, sum double, " +
		"offset double, diameter double, project pointer, project_data pointer",
	"result": "x pointer, f double, gap double, radius double, eta double, evaluations int64, subgradients int64, " +
		"iterations int64, status int, err pointer",
	"row":     "count int64, index pointer, value pointer, sense int, bound double",
	"group":   "count int64, index pointer",
	"penalty": "kind int, weights pointer, groups pointer, group_count int64, value pointer, step pointer, data pointer",
	"options": "size size_t, method int, memory int, domain domain, mu double, radius double, rel_tol double, " +
		"abs_tol double, eta_tol double, target double, has_target int, single_evaluation int, max_evaluations int64, " +
		"max_iterations int64, noise double, diagonal pointer, q0 double, lambda double, alpha_max double, kappa double, " +
		"kappa_prime double, threads int64, all_reduce pointer, all_reduce_data pointer, " +
		// 1.1
		"memory_bytes int64, rows pointer, row_count int64, penalty penalty, parts int64, constraints int64, " +
		"constraint_tol double, primal int64, index_base int, check_g int",
}

func TestStructsAreFrozen(t *testing.T) {
	header := read(t, "osga.h")
	structs := names(t, `typedef struct osga_(\w+) \{`, header)
	if len(structs) != len(released) {
		t.Errorf("osga.h has the structs %v; record each one here", structs)
	}
	for _, name := range structs {
		var got []string
		for _, f := range cFields(t, header, name) {
			got = append(got, f.name+" "+f.kind)
		}
		want := strings.Split(released[name], ", ")
		if name == "options" {
			got = got[:min(len(got), len(want))]
		}
		if !slices.Equal(got, want) {
			t.Errorf("osga_%s has changed, which breaks compiled programs:\n got %q\nwant %q", name, got, want)
		}
	}
}

func TestHeaderHasTheVersion(t *testing.T) {
	parts := names(t, `#define OSGA_VERSION_\w+ (\d+)`, read(t, "osga.h"))
	if got := strings.Join(parts, "."); got != version.Number || parts[0] != "1" {
		t.Errorf("osga.h says %s and the release is %s; the soname needs 1", got, version.Number)
	}
}
