package main

import (
	"cmp"
	"go/ast"
	"go/parser"
	"go/token"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/osga/osga/osga"
)

func read(t testing.TB, path string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

// matches returns the groups of each match, of which there must be some.
func matches(t testing.TB, pattern, text string) (groups [][]string) {
	t.Helper()
	for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		groups = append(groups, m[1:])
	}
	if groups == nil {
		t.Fatalf("nothing matches %s in:\n%.2000s", pattern, text)
	}
	return groups
}

func names(t testing.TB, pattern, text string) (list []string) {
	t.Helper()
	for _, m := range matches(t, pattern, text) {
		list = append(list, m[0])
	}
	return list
}

func headerFunctions(t testing.TB) []string {
	return names(t, `(?m)^(?:int |int64_t |const char \*)(osga_\w+)\(`, read(t, "osga.h"))
}

func constants(t *testing.T, text string) map[string]string {
	values := map[string]string{}
	for _, m := range matches(t, `\b(?:OSGA|KIND)_([A-Z0-9_]+) = (-?\d+)`, text) {
		values[m[0]] = m[1]
	}
	return values
}

// goConstants reads the solver's source, so that a new constant cannot be missed.
func goConstants(t *testing.T) map[string]string {
	values := map[string]string{}
	for _, name := range []string{"request.go", "status.go", "options.go", "polyhedron.go"} {
		file, err := parser.ParseFile(token.NewFileSet(), "../../osga/"+name, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		for node := range ast.Preorder(file) {
			if spec, ok := node.(*ast.ValueSpec); ok && spec.Names[0].IsExported() {
				values[strings.ToUpper(strings.Replace(snake(spec.Names[0].Name), "f_g", "fg", 1))] = spec.Values[0].(*ast.BasicLit).Value
			}
		}
	}
	return values
}

// A field is a member of a struct, with its type in words that suit both languages.
type field struct{ name, kind string }

func cFields(t *testing.T, header, name string) (fields []field) {
	kinds := map[string]string{"osga_domain": "domain", "osga_penalty": "penalty", "int64_t": "int64"}
	body := names(t, `(?s)struct osga_`+name+` \{(.*?)\}`, header)[0]
	body = regexp.MustCompile(`/\*.*?\*/`).ReplaceAllString(body, "")
	members := matches(t, `(?m)^    (?:const )?(\w+) (\*?)(\w+);`, body)
	if len(members) != strings.Count(body, ";") {
		t.Fatalf("osga_%s must declare one plain field to a line", name)
	}
	for _, m := range members {
		kind := m[0]
		if m[1] != "" || strings.HasSuffix(kind, "_callback") {
			kind = "pointer"
		} else if other, ok := kinds[kind]; ok {
			kind = other
		}
		fields = append(fields, field{m[2], kind})
	}
	return fields
}

func fortranFields(t *testing.T, module, name string) (fields []field) {
	kinds := map[string]string{"c_int": "int", "i8": "int64", "c_size_t": "size_t", "dp": "double",
		"c_ptr": "pointer", "c_funptr": "pointer", "c_domain": "domain", "c_penalty": "penalty"}
	body := names(t, `(?s):: c_`+name+`\n(.*?)end type`, module)[0]
	for _, m := range matches(t, `\((\w+)\) ::(.*)`, body) {
		for _, name := range names(t, `(?:^|,) (\w+)`, m[1]) {
			fields = append(fields, field{name, kinds[m[0]]})
		}
	}
	return fields
}

func goFields(values ...any) (list []string) {
	for _, v := range values {
		for _, f := range reflect.VisibleFields(reflect.TypeOf(v)) {
			list = append(list, snake(f.Name))
		}
	}
	return list
}

// sameSet checks that two lists hold the same names, but for the exceptions.
func sameSet(t *testing.T, what string, got, want []string, exceptions ...string) {
	t.Helper()
	for _, name := range slices.Concat(got, want) {
		if slices.Contains(got, name) != slices.Contains(want, name) && !slices.Contains(exceptions, name) {
			t.Errorf("%s: %s is in only one of\n%v\n%v", what, name, got, want)
		}
	}
}

func TestLanguagesAreInStep(t *testing.T) {
	header, fortran := read(t, "osga.h"), read(t, "fortran/osga.f90")

	inC := constants(t, header)
	if inFortran := constants(t, fortran); !maps.Equal(inC, inFortran) {
		t.Errorf("constants in C:\n%v\nin Fortran:\n%v", inC, inFortran)
	}
	inGo := goConstants(t)
	if len(inGo) < 20 {
		t.Errorf("found only %v in Go", inGo)
	}
	for name, value := range inGo {
		if inC[name] != value {
			t.Errorf("OSGA_%s is %q in C and %s in Go", name, inC[name], value)
		}
	}

	members := map[string][]string{}
	for name := range released {
		c, f := cFields(t, header, name), fortranFields(t, fortran, name)
		if !slices.Equal(c, f) {
			t.Errorf("osga_%s in C and Fortran:\n%v\n%v", name, c, f)
		}
		for _, member := range c {
			members[name] = append(members[name], member.name)
		}
	}
	sameSet(t, "result", members["result"], goFields(osga.Result{}), "violation", "advice")
	sameSet(t, "options", members["options"], goFields(osga.Options{}),
		"size", "all_reduce_data", "diagonal", "preconditioner", "prox", "rows", "row_count", "index_base", "check_g")
	sameSet(t, "row", members["row"], goFields(osga.Row{}), "count")
	sameSet(t, "penalty", members["penalty"], goFields(osga.L1{}, osga.GroupNorm{}, osga.Proximal{}), "kind", "group_count", "data")
	sameSet(t, "domain", members["domain"], goFields(osga.Box{}, osga.Ball{}, osga.L1Ball{}, osga.Simplex{},
		osga.Halfspace{}, osga.Hyperplane{}, osga.Projection{}), "kind", "project_data")
	sameSet(t, "arguments of init", names(t, `(\w+)`, names(t, `subroutine init\(self, x, g, ([^)]*)\)`, fortran)[0]),
		members["options"], "size", "all_reduce_data", "has_target", "rows", "row_count", "index_base", "check_g", "stat", "errmsg")

	functions := headerFunctions(t)
	sameSet(t, "functions bound in Fortran", names(t, `name='(osga_\w+)'`, fortran), functions, "osga_default_options")
	sources, _ := filepath.Glob("../../osga/*.go")
	var code strings.Builder
	for _, source := range sources {
		if !strings.HasSuffix(source, "_test.go") {
			code.WriteString(read(t, source))
		}
	}
	for _, method := range names(t, `func \(\w+ \*Solver\) ([A-Z]\w*)`, code.String()) {
		name := cmp.Or(map[string]string{"Init": "new", "Result": "get_result"}[method], snake(method))
		if !slices.Contains(functions, "osga_"+name) {
			t.Errorf("osga.h lacks osga_%s", name)
		}
	}
}

func TestMessagesUseCNames(t *testing.T) {
	for _, c := range [][2]string{
		{"Options.KappaPrime is above Options.Kappa", "option kappa_prime is above option kappa"},
		{"Options.Q0 and Options.Preconditioner[3]", "option q0 and option diagonal[3]"},
		{"Box.Lower[2] = 1; L1Ball.Radius is 0", "domain.lower[2] = 1; domain.radius is 0"},
		{"call Step before Supply, or Init", "call osga_step before osga_supply, or osga_new"},
		{"Polyhedron.Rows[2].Sense must be AtMost; L1.Weights[0]", "rows[2].sense must be OSGA_AT_MOST; penalty.weights[0]"},
		{"GroupNorm.Groups[1][2] is in Groups[0]", "penalty.groups[1].index[2] is in groups[0]"},
		{"Steps are Initial", "Steps are Initial"},
	} {
		if got := inCTerms(c[0]); got != c[1] {
			t.Errorf("%q became %q, want %q", c[0], got, c[1])
		}
	}
}

func TestMessagesCountFromOne(t *testing.T) {
	for _, c := range [][2]string{
		{"rows[0].value[9] is NaN", "rows[1].value[10] is NaN"},
		{"rows 0, 4 and 9 conflict with variable 2", "rows 1, 5 and 10 conflict with variable 3"},
		{"rows 0, 4 and 9 more; 3 variables; option parts is 2", "rows 1, 5 and 9 more; 3 variables; option parts is 2"},
	} {
		if got := renumber(c[0], 1); got != c[1] || renumber(c[0], 0) != c[0] {
			t.Errorf("%q became %q, want %q", c[0], got, c[1])
		}
	}
}
